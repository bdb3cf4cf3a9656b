# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the sizes and offsets of the public structs, which hold for as long as the soname does.

After an addition, or for a new soname:
    ./run python tests/python/struct_layout.py > tests/released/layout-SONAME.txt
"""

import re
import subprocess
import tempfile
from pathlib import Path

INCLUDE = Path(__file__).parents[2] / "include"

# These may get longer, as base.h explains.
LENT = "link_info decoder_info channel_info scheme_info receiver_info packet"
ARGUMENTS = "received decoded channel_frame channel_chunk sim_job effort curve inputs code_search"
OPEN_ENDED = {f"stc_{name}" for name in f"{LENT} {ARGUMENTS}".split()}


def structs():
    """The name of each, and those of its fields."""
    for header in sorted(INCLUDE.glob("spacetime/*.h")):
        text = re.sub(r"/\*.*?\*/|STC_RESERVED\(\d+\);", "", header.read_text(), flags=re.S)
        for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text, re.S):
            plain = re.sub(r"\[.*?\]", "", re.sub(r"\(\*(\w+)\)\(.*?\)", r"\1", body))
            yield name, re.findall(r"(\w+)[,;]", plain)


def layout():
    figures = {}
    for name, fields in structs():
        if name not in OPEN_ENDED:
            figures[f"{name} takes"] = f"sizeof({name})"
        figures |= {f"{name}.{field} at": f"offsetof({name}, {field})" for field in fields}
    lines = "".join(f'printf("{text} %zu\\n", {value});' for text, value in figures.items())
    source = f"#include <spacetime/spacetime.h>\n#include <stdio.h>\nint main(void) {{{lines}}}"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["cc", f"-I{INCLUDE}", "-xc", "-", "-o", f"{folder}/layout"], input=source,
                       text=True, check=True)
        return subprocess.check_output([f"{folder}/layout"], text=True).splitlines()


if __name__ == "__main__":
    print("\n".join(layout()))
