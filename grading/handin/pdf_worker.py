"""Run as a script: a PDF on standard input; its number of pages and one page as a JPEG on standard output."""

import io
import sys

LONG_SIDE = 1700  # pixels: about 145 dots per inch on A4

if __name__ == "__main__":
    import pypdfium2

    document = pypdfium2.PdfDocument(sys.stdin.buffer.read())
    page, picture = document[int(sys.argv[1])], io.BytesIO()
    page.render(scale=LONG_SIDE / max(page.get_size())).to_pil().convert("RGB").save(picture, "JPEG", quality=88)
    sys.stdout.buffer.write(b"%d\n%b" % (len(document), picture.getvalue()))
