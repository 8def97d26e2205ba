"""Redraw the figures of the README and the worked examples by running the code on their pages."""

import os
import re
from pathlib import Path

from common import DOCS, Session, main, original_oil_data


def run_page(name: str, session: Session) -> None:
    """Run a page in the output folder, where it saves the figures that it shows."""
    text = (DOCS / name).read_text(encoding="utf-8")
    print(f"\n{name}")
    namespace: dict[str, object] = {}
    home = Path.cwd()
    os.chdir(session.output)
    try:
        for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            exec(compile(block, name, "exec"), namespace)
    finally:
        os.chdir(home)
    for filename in re.findall(r"\]\((?:docs/)?figures/(.+?)\)", text):
        session.publish(filename)


def replicate(session: Session) -> None:
    if session.quick:
        print("\nThe worked examples have no quick form, and are skipped.")
        return
    run_page("../README.md", session)
    run_page("examples.md", session)
    run_page("inflation.md", session)
    if original := original_oil_data():
        # The page runs in another folder, where a relative path would point elsewhere.
        os.environ["SIGNSVAR_EXTERNAL_DATA"] = str(original.parent.resolve())
        run_page("elasticity.md", session)
    else:
        print("\nelasticity.md is skipped: SIGNSVAR_EXTERNAL_DATA is not set.")


if __name__ == "__main__":
    main(__doc__, replicate)
