// A table of plain input fields. Typing never waits for the server, which is sent the rows after each pause.
const PAUSE_MS = 700;
const LEAST_ROWS = 6;

export default function ({ parentElement, data, setStateValue, setTriggerValue }) {
  const grid = (parentElement.grid ??= createGrid(parentElement));
  grid.sendRows = (rows) => setStateValue("rows", rows);
  grid.sendText = (text) => setTriggerValue("pasted", text);
  grid.show(data);
}

function createGrid(parent) {
  const frame = parent.appendChild(document.createElement("div"));
  frame.className = "rows";
  const table = frame.appendChild(document.createElement("table"));
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const seen = new Set(); // so that a late echo from the server does not undo newer typing
  const grid = { show };
  let headings = [], keyboards = [], mostRows = 0, sent = "", timer;

  const fields = (within = body) => [...within.querySelectorAll("input")];
  const field = (row, column) => body.rows[row] && fields(body.rows[row])[column];

  function typedRows() {
    const rows = [...body.rows].map((row) => fields(row).map((input) => input.value.trim()));
    while (rows.length && !rows.at(-1).some(Boolean)) rows.pop();
    return rows;
  }

  function addHeading(row, text) {
    row.appendChild(document.createElement("th")).textContent = text;
  }

  function growTo(count) {
    while (body.rows.length < Math.min(Math.max(count, LEAST_ROWS), mostRows)) {
      const row = body.insertRow();
      addHeading(row, body.rows.length);
      for (const [column, heading] of headings.entries()) {
        const input = row.insertCell().appendChild(document.createElement("input"));
        Object.assign(input, { inputMode: keyboards[column], enterKeyHint: "next", autocomplete: "off", maxLength: 40 });
        input.ariaLabel = `${heading}, row ${body.rows.length}`;
      }
    }
  }

  function fill(rows, top = 0, left = 0) {
    growTo(top + rows.length + 1);
    rows.forEach((cells, row) => cells.forEach((text, column) => {
      const input = field(top + row, left + column);
      if (input) input.value = text;
    }));
  }

  function send() {
    clearTimeout(timer);
    const rows = typedRows(), text = JSON.stringify(rows);
    if (text === sent) return;
    seen.add((sent = text));
    grid.sendRows(rows);
  }

  function show(data) {
    const stored = JSON.stringify(data.rows);
    if (`${data.headings}` !== `${headings}` || !seen.has(stored)) {
      ({ headings, keyboards, mostRows } = data);
      head.replaceChildren();
      body.replaceChildren();
      ["", ...headings].forEach((heading) => addHeading(head, heading));
      fill(data.rows);
      seen.add((sent = stored));
      frame.scrollTop = data.rows.length < LEAST_ROWS ? 0 : frame.scrollHeight;
    }
    for (const input of fields()) Object.assign(input, { ariaInvalid: null, title: "" });
    for (const [row, column, title] of data.flags) Object.assign(field(row, column) ?? {}, { ariaInvalid: "true", title });
  }

  body.addEventListener("input", () => {
    growTo(typedRows().length + 1);
    clearTimeout(timer);
    timer = setTimeout(send, PAUSE_MS);
  });
  body.addEventListener("change", send);
  body.addEventListener("keydown", (event) => {
    event.stopPropagation(); // or the app would take a letter for one of its shortcuts
    const step = { Enter: 1, ArrowDown: headings.length, ArrowUp: -headings.length }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = fields()[fields().indexOf(event.target) + step];
    next?.focus();
    next?.select();
  });
  // Bare cells from a spreadsheet fill the table. Anything with headings goes to the file reader.
  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").trimEnd();
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const at = fields().indexOf(event.target), top = Math.floor(at / headings.length), left = at % headings.length;
    const rows = text.split(/\r?\n/).map((line) => line.split(/[\t;]/).map((cell) => cell.trim()));
    const isNumber = (cell) => /^([-+−]?\d*[.,]?\d*(e[-+]?\d+)?)$/i.test(cell);
    const fits = (cells) => left + cells.length <= headings.length && cells.every(isNumber);
    if (top + rows.length > mostRows || !rows.every(fits)) return grid.sendText(text);
    fill(rows, top, left);
    send();
  });
  return grid;
}
