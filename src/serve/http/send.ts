import { createHash } from "node:crypto";
import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { extname } from "node:path";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { createGzip, gzip } from "node:zlib";
import Negotiator from "negotiator";
import { type Content, contentOfBytes, PIECE_SIZE, piecesOf, readContent, sliceContent } from "../../util/content.js";
import { KiB, MiB } from "../../util/sizes.js";
import type { Exchange } from "./exchange.js";
import { writeBody } from "./write-body.js";

const COMPRESS_FROM = KiB;
/** Up to here a reply is compressed whole, so that it has a length, which Finder wants. */
const COMPRESS_WHOLE_TO = 32 * MiB;
/** The client is on this machine, so time counts for more than size. */
const FAST = { level: 1 };

export const JSON_TYPE = "application/json; charset=utf-8";
const TYPES: Readonly<Record<string, string>> = {
  ".png": "image/png",
  ".dds": "image/vnd-ms.dds",
  ".wav": "audio/wav",
  ".json": JSON_TYPE,
  ".txt": "text/plain; charset=utf-8",
};

/** Never a type that a browser would run. */
export function mediaTypeOf(name: string): string {
  return TYPES[extname(name).toLowerCase()] ?? "application/octet-stream";
}

/** A strong `ETag`, from whatever differs when the bytes do. */
export function etagOf(...parts: readonly (string | number | bigint | Buffer)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(Buffer.isBuffer(part) ? part : String(part)).update("\0");
  return `"${hash.digest("base64url").slice(0, 22)}"`;
}

/** Whether an `If-Match` or `If-None-Match` header lists the tag, compressed or not. */
export function listsEtag(header: string | undefined, etag: string): boolean {
  return header?.split(",").some((each) => ["*", etag, `W/${etag}`].includes(each.trim())) === true;
}

export interface Reply {
  readonly type: string;
  readonly etag?: string;
  /** Default: 200, the only one for which `Range` and conditions count. */
  readonly status?: number;
  readonly headers?: OutgoingHttpHeaders;
}

type Conversation = Pick<Exchange, "request" | "response">;

/** Answers with `content`, heeding `HEAD`, `If-None-Match`, `If-Match`, `Range` and `Accept-Encoding`. */
export async function sendContent({ request, response }: Conversation, content: Content, reply: Reply): Promise<void> {
  const { type, etag, status = 200 } = reply;
  const isRead = status === 200 && (request.method === "GET" || request.method === "HEAD");
  const range = isRead ? rangeOf(request, content.size, etag) : undefined;
  const mayCompress = content.size >= COMPRESS_FROM && /^text\/|json|xml/.test(type);
  const compress = mayCompress && !range && new Negotiator(request).encoding(["gzip", "identity"]) === "gzip";
  const headers: OutgoingHttpHeaders = {
    ...(isRead && { "Accept-Ranges": "bytes" }),
    ...(mayCompress && { Vary: "Accept-Encoding" }),
    ...(etag && { ETag: compress ? `W/${etag}` : etag }),
    ...reply.headers,
  };
  const { "if-match": mustBe, "if-none-match": known } = request.headers;
  if (isRead && etag && mustBe && !listsEtag(mustBe, etag)) {
    return void response.writeHead(412, { "Content-Length": 0 }).end();
  }
  if (isRead && etag && listsEtag(known, etag)) return void response.writeHead(304, headers).end();
  if (range === "outside") {
    return void response.writeHead(416, { "Content-Range": `bytes */${content.size}`, "Content-Length": 0 }).end();
  }

  const streamed = compress && content.size > COMPRESS_WHOLE_TO;
  const body =
    compress && !streamed ? contentOfBytes(await promisify(gzip)(await readContent(content), FAST)) : content;
  const [start, end] = range ? [range.start, range.end + 1] : [0, body.size];
  const writeHead = () =>
    response.writeHead(range ? 206 : status, {
      ...headers,
      "Content-Type": type,
      ...(range && { "Content-Range": `bytes ${range.start}-${range.end}/${content.size}` }),
      ...(compress && { "Content-Encoding": "gzip" }),
      ...(!streamed && { "Content-Length": end - start }),
    });
  if (request.method === "HEAD") return void writeHead().end();
  if (streamed) {
    // Read before the head is sent, so that a file that will not read at all gets an error that says why.
    const first = await readContent(body, 0, PIECE_SIZE);
    const compressor = createGzip(FAST);
    compressor.write(first);
    return pipeline(piecesOf(body, first.length), compressor, writeHead());
  }
  return writeBody(response, sliceContent(body, start, end - start), writeHead);
}

/** Text that was made for this request. Unless it has one, its `ETag` is its hash. */
export function sendText(conversation: Conversation, text: string | Buffer, reply: Reply): Promise<void> {
  const bytes = Buffer.from(text);
  const etag = reply.etag ?? (conversation.request.method === "GET" ? etagOf(bytes) : undefined);
  return sendContent(conversation, contentOfBytes(bytes), { ...reply, etag });
}

/** A server may answer any `Range` with the whole, and we do so for several, or for one that is malformed or stale. */
function rangeOf({ headers }: IncomingMessage, size: number, etag: string | undefined) {
  const isStale = headers["if-range"] !== undefined && headers["if-range"] !== etag;
  const [, first, last, suffix] = /^bytes=(?:(\d+)-(\d+)?|-(\d+))$/i.exec(headers.range ?? "") ?? [];
  if ((first ?? suffix) === undefined || Number(last) < Number(first) || isStale || size === 0) return undefined;
  const start = suffix === undefined ? Number(first) : Math.max(0, size - Number(suffix));
  return start >= size ? "outside" : { start, end: Math.min(Number(last ?? size), size - 1) };
}
