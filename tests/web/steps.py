"""What a user does on the page."""

import json
import re

from playwright.sync_api import expect


class Visit:
    def __init__(self, context):
        self.errors, self.refusals, self.expected_refusals, self.requests = [], [], [], []
        context.on("console", self._logged)
        context.on("weberror", lambda error: self.errors.append(str(error.error)))
        context.on("request", lambda request: self.requests.append(request.url))
        self.page = context.new_page()

    def _logged(self, message):
        # Chromium itself logs every 4xx reply, even one that the page asked for and shows.
        if refusal := re.match(r"Failed to load resource.* status of (4\d\d)", message.text):
            self.refusals.append(int(refusal[1]))
        elif message.type == "error":
            self.errors.append(message.text)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def follow(scope, name):
    scope.get_by_role("link", name=name).first.click()


def heading(page, text):
    expect(page.get_by_role("heading", level=1)).to_have_text(text)


def sign_in(page, service, role, place=""):
    page.goto(f"{service.url}/#/{place}")
    page.get_by_label("Key").fill(service.keys[role])
    page.keyboard.press("Enter")
    expect(page.locator("#account")).to_contain_text(role)


def file_of(name, content):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def choose(page, *files):
    page.get_by_label("Your workbook").set_input_files(list(files))


def unfold(scope, title):
    scope.locator("details:not([open]) > summary", has_text=title).first.click()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def paste(field, *rows):
    """Rows of cells, as a spreadsheet puts them on the clipboard."""
    field.focus()
    field.evaluate(
        """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            const options = { clipboardData, bubbles: true, cancelable: true };
            field.dispatchEvent(new ClipboardEvent("paste", options));
        }""",
        "".join("\t".join(map(str, row)) + "\r\n" for row in rows),
    )


def choose_study(page, kind):
    unfold(page, "Options and other studies")
    page.get_by_label("Study").select_option(kind)
    unfold(page, "Expert options")


def start_job(page, kind, **options):
    choose_study(page, kind)
    for name, value in options.items():
        page.get_by_label(name.capitalize(), exact=True).fill(str(value))
    press(page, "Calibrate" if kind == "calibrate" else "Start")


def drawn(report):
    """A page or a frame, once its charts are there."""
    report.locator("body[data-drawn]").wait_for()
    return report


def downloaded(page, name, button=None):
    with page.expect_download() as download:
        press(page, button or name)
    assert download.value.suggested_filename == name
    return download.value.path().read_bytes()


def put_in_force(page, system):
    page.get_by_label("System", exact=True).fill(system)
    press(page, "Put in force")
    press(page.get_by_role("dialog"), "Put it in force")


def fill_each(inputs, values):
    expect(inputs).to_have_count(len(values))
    for field, value in zip(inputs.all(), values, strict=True):
        field.fill(str(value))


def rows_of(page, table):
    rows = page.get_by_role("table", name=table, exact=True).locator("tbody tr")
    rows.first.wait_for()
    return [row.split("\t") for row in rows.all_inner_texts()]


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def id_in(page):
    return page.url.partition("#")[2].split("/")[2]


def stored(page, service, file=""):
    """The scenario whose page is shown, once it is."""
    expect(page.get_by_role("heading", name="The system")).to_be_visible()
    return service.api.get(f"/v1/scenarios/{id_in(page)}{file}").json()
