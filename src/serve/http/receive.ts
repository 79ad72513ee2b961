// A body counts only once all of it has arrived.

import { createWriteStream, mkdirSync, mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { STATE_FOLDER } from "../../archive/names/names.js";
import { FileContent } from "../../util/content.js";
import { formatSize } from "../../util/text.js";
import type { Exchange } from "./exchange.js";
import { HttpError } from "./failure.js";

type Conversation = Pick<Exchange, "request" | "response">;

/** For a small body. */
export async function receiveBytes(conversation: Conversation, limit: number): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of bodyOf(conversation, limit)) pieces.push(piece);
  return Buffer.concat(pieces);
}

export interface Spool {
  /** The folder with the `.evrfs/` to keep it in. The next writer clears what a killed one left there. */
  readonly root: string;
  readonly limit: number;
  /** The file's name, where that matters. Never the client's word, unchecked. */
  readonly name?: string;
}

/** Gives `use` the whole body as a file, which is gone afterwards. */
export async function receiveFile<T>(
  conversation: Conversation,
  { root, limit, name = "body" }: Spool,
  use: (file: FileContent) => Promise<T>,
): Promise<T> {
  const temporary = join(root, STATE_FOLDER, "tmp");
  mkdirSync(temporary, { recursive: true });
  const folder = mkdtempSync(join(temporary, "upload-"));
  try {
    const path = join(folder, name);
    const file = createWriteStream(path, { flags: "wx" });
    await pipeline(bodyOf(conversation, limit), file);
    return await use(new FileContent(path, file.bytesWritten));
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}

/** Throws, after the last piece, unless the body was whole. */
export async function* bodyOf({ request, response }: Conversation, limit: number): AsyncGenerator<Buffer> {
  // Finder sends in chunks, and states the length in a header of its own.
  const stated = request.headers["content-length"] ?? request.headers["x-expected-entity-length"];
  const tooLarge = () => {
    response.setHeader("Connection", "close");
    return new HttpError(413, `that is more than the limit of ${formatSize(limit)}`);
  };
  if (Number(stated) > limit) throw tooLarge();
  if (request.headers.expect) response.writeContinue();
  let size = 0;
  // The connection must outlive a refusal, to carry it.
  for await (const piece of request.iterator({ destroyOnReturn: false })) {
    size += piece.length;
    if (size > limit) throw tooLarge();
    yield piece;
  }
  if (!request.complete || (stated !== undefined && size !== Number(stated))) {
    throw new HttpError(400, "the upload was cut short");
  }
}
