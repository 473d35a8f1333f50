"""Read the lines of text in a PDF."""

import io
import logging

from macropool.errors import Refusal

_MOST_PAGES = 20


def pdf_lines(file: str, content: bytes) -> list[str]:
    """Give the lines from top to bottom. Bold type that is printed over itself counts once."""
    import pdfplumber

    logging.getLogger("pdfminer").setLevel(logging.ERROR)
    try:
        with pdfplumber.open(io.BytesIO(content)) as document:
            pages = [page.dedupe_chars().extract_text() for page in document.pages[:_MOST_PAGES]]
    except Exception as error:
        raise Refusal(file, f"this is no readable PDF ({error})") from None
    return [" ".join(line.split()) for page in pages for line in page.splitlines()]
