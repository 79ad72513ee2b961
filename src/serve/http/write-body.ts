import type { ServerResponse } from "node:http";
import { finished } from "node:stream/promises";
import { copyInto } from "../../util/bytes.js";
import { type Content, PIECE_SIZE } from "../../util/content.js";
import { EvrfsError } from "../../util/errors.js";

const MOST_SPARE = 16;

/** A fresh buffer for each piece would cost a page fault for every 4 KiB, and many full garbage collections. */
const spare: Buffer[] = [];

/**
 * Sends `content` and ends the reply. `writeHead` is called once the first piece is read, so that a file that will not
 * read at all gets an error that says why.
 */
export async function writeBody(response: ServerResponse, content: Content, writeHead: () => void): Promise<void> {
  const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(PIECE_SIZE);
  let over: Promise<void> | undefined;
  for (let at = 0; ; at += PIECE_SIZE) {
    const length = Math.min(PIECE_SIZE, content.size - at);
    const read = length === 0 ? Buffer.alloc(0) : content.read(at, length);
    const piece = read instanceof Promise ? await read : buffer.subarray(0, copyInto(buffer, read));
    if (piece.length < length) throw new EvrfsError("EIO", "the file was cut short while it was being sent");
    if (at === 0) writeHead();
    // Only then is the connection sure to be done with the buffer.
    if (at + length === content.size) return void response.end(piece, () => giveBack(buffer));
    // A write to a client that has left may never be called back.
    over ??= finished(response);
    await Promise.race([over, new Promise((written) => response.write(piece, written))]);
  }
}

function giveBack(buffer: Buffer): void {
  if (spare.length < MOST_SPARE) spare.push(buffer);
}
