const [QUOTE, BACKSLASH, COMMA, COLON, NEWLINE] = Buffer.from('"\\,:\n');
const INDENT = 2;

/** A brace and a bracket differ in one bit. */
const opens = (byte = 0) => (byte | 0x20) === 0x7b;
const closes = (byte = 0) => (byte | 0x20) === 0x7d;

/** Lays minified JSON out as `JSON.stringify` would, into spaces, and returns its size. Without `into` it only counts. */
function layOut(minified: Buffer, into?: Buffer): number {
  let size = 0;
  let depth = 0;
  const put = (byte: number | undefined) => {
    if (into) into[size] = byte as number;
    size++;
  };
  const breakLine = (deeper: number) => {
    depth += deeper;
    put(NEWLINE);
    size += INDENT * depth;
  };
  for (let at = 0, inString = false; at < minified.length; at++) {
    const byte = minified[at];
    if (!inString && closes(byte) && !opens(minified[at - 1])) breakLine(-1);
    put(byte);
    if (byte === QUOTE) inString = !inString;
    else if (byte === BACKSLASH) put(minified[++at]);
    else if (inString) continue;
    else if (byte === COLON) size++;
    else if (byte === COMMA) breakLine(0);
    else if (opens(byte) && !closes(minified[at + 1])) breakLine(1);
  }
  breakLine(0);
  return size;
}

export function indentedSize(minified: Buffer): number {
  return layOut(minified);
}

export function indent(minified: Buffer): Buffer {
  const indented = Buffer.alloc(layOut(minified), " ");
  layOut(minified, indented);
  return indented;
}
