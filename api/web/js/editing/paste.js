// Cells copied from a spreadsheet.

const GROUPED = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?\s*%?$/;
const DECIMAL_COMMA = /^[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+\s*%?$/;
const SPACED = /^[-+]?\d{1,3}([\s']\d{3})+([.,]\d+)?$/;

/** {rows, remark}. Numbers come with a point for decimals and with no mark for thousands. */
export function pasted(event) {
  const text = event.clipboardData.getData("text/plain").replace(/(\r?\n|\r)+$/, "");
  const unspaced = (cell) => (SPACED.test(cell) ? cell.replace(/[\s']/g, "") : cell);
  const rows = text
    .split(/\r?\n|\r/)
    .map((line) => line.split("\t").map((cell) => unspaced(cell.trim())));
  const cells = rows.flat();
  const shows = (one, other) => cells.some((cell) => one.test(cell) && !other.test(cell));
  if (!cells.some((cell) => GROUPED.test(cell) || DECIMAL_COMMA.test(cell))) return { rows };

  // 1,250 means two things. The other cells decide, or else the language of the browser.
  const hasPoints = shows(GROUPED, DECIMAL_COMMA) || cells.some((c) => /^-?\d+\.\d{1,2}$/.test(c));
  const hasCommas = shows(DECIMAL_COMMA, GROUPED);
  if (hasPoints && hasCommas) return { rows };
  const isDecimal = hasCommas || (!hasPoints && (1.5).toLocaleString().includes(","));
  const plain = (cell) => {
    if (!isDecimal) return GROUPED.test(cell) ? cell.replaceAll(",", "") : cell;
    const isNumber = DECIMAL_COMMA.test(cell) || /^[-+]?[1-9]\d{0,2}(\.\d{3})+$/.test(cell);
    return isNumber ? cell.replaceAll(".", "").replace(",", ".") : cell;
  };
  return {
    rows: rows.map((row) => row.map(plain)),
    remark: `Commas were read as marks for ${isDecimal ? "decimals" : "thousands"}.`,
  };
}

export const isBlock = ({ rows }) => rows.length > 1 || rows[0].length > 1;
export const transposed = (rows) => rows[0].map((_, n) => rows.map((row) => row[n] ?? ""));
