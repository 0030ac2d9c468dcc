"""A Sphinx extension. Our docstrings are plain text, so that they read well in a terminal; this keeps them plain."""

import re


def escape(app, what, name, item, options, lines):
    """Outside examples and backquotes, *args and |k| must not be taken for markup."""
    in_example = False
    for i, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[i] = re.sub(r"(`[^`]*`)|([*|]|_\b)", lambda match: match[1] or "\\" + match[2], line)


def setup(app):
    app.connect("autodoc-process-docstring", escape)
    return {"parallel_read_safe": True}
