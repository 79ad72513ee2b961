// Any page in the user's browser, and any other user of the machine, can reach a loopback port. This is the one door.

import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { EvrfsError, errorCode, explain } from "../../util/errors.js";
import { KiB } from "../../util/sizes.js";
import { decodeSteps, type Handler } from "./exchange.js";
import { HttpError, statusOf } from "./failure.js";

const LOOPBACK = "127.0.0.1";
const MAX_CONNECTIONS = 256;
const MAX_HEADER_SIZE = 16 * KiB;
const HEADERS_TIMEOUT_MS = 20_000;
const REQUEST_TIMEOUT_MS = 600_000;

/** Whatever the data holds, a browser neither runs it nor hands it to another site. */
const ON_EVERY_REPLY = new Map([
  ["Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; sandbox"],
  ["Cross-Origin-Resource-Policy", "same-origin"],
  ["Referrer-Policy", "same-origin"],
  ["X-Content-Type-Options", "nosniff"],
  ["Cache-Control", "no-cache"],
]);

export interface Routes {
  readonly handle: Handler;
  /** The headers for `OPTIONS /`, which Windows sends without the secret. */
  readonly advertised: Readonly<Record<string, string>>;
  /** Told of failures that are not the client's. */
  readonly onFailure: (error: unknown) => void;
}

export class HttpListener {
  requests = 0;
  private readonly secret = randomBytes(16).toString("hex");
  private readonly secretDigest = digestOf(this.secret);
  private readonly running = new Set<Promise<void>>();
  private readonly server = createServer({
    maxHeaderSize: MAX_HEADER_SIZE,
    headersTimeout: HEADERS_TIMEOUT_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
  });
  private port = 0;

  private constructor(private readonly routes: Routes) {
    const accept = (request: IncomingMessage, response: ServerResponse) => {
      const answering = this.answer(request, response).finally(() => this.running.delete(answering));
      this.running.add(answering);
    };
    // Taking `checkContinue` lets a body be refused before it is sent.
    this.server.on("request", accept).on("checkContinue", accept).maxConnections = MAX_CONNECTIONS;
  }

  static async listen(port: number, routes: Routes): Promise<HttpListener> {
    const listener = new HttpListener(routes);
    try {
      await once(listener.server.listen(port, LOOPBACK), "listening");
    } catch (cause) {
      const reason = errorCode(cause) === "EADDRINUSE" ? "another program is using it" : explain(cause);
      const message = `cannot listen on port ${port}: ${reason}. Give another --port, or 0 for any free one.`;
      throw new EvrfsError(errorCode(cause) ?? "EIO", message, { cause });
    }
    listener.port = (listener.server.address() as AddressInfo).port;
    return listener;
  }

  /** With the secret, and a final slash. */
  get url(): string {
    return `http://${LOOPBACK}:${this.port}/${this.secret}/`;
  }

  /** Cuts off every client, and resolves when the work that they had begun is over. */
  async close(): Promise<void> {
    this.server.close();
    this.server.closeAllConnections();
    await Promise.all(this.running);
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.requests++;
    response.setHeaders(ON_EVERY_REPLY);
    try {
      this.refuseForeign(request);
      const [path = "", query] = (request.url ?? "").split(/\?(.*)/s);
      if (request.method === "OPTIONS" && path === "/") {
        return void response.writeHead(200, { ...this.routes.advertised, "Content-Length": 0 }).end();
      }
      const [before, secret = "", ...steps] = path.split("/");
      if (before !== "" || !timingSafeEqual(digestOf(secret), this.secretDigest)) {
        throw new HttpError(404, "Not found. Use the whole address that evrfs printed when it started.");
      }
      await this.routes.handle({ request, response, steps: decodeSteps(steps), query: new URLSearchParams(query) });
    } catch (error) {
      this.fail(response, error);
    }
  }

  /** A name that was pointed at this machine shows in `Host`, and another site's page in `Origin`. */
  private refuseForeign({ headersDistinct: { host = [], origin = [] } }: IncomingMessage): void {
    const own = [LOOPBACK, "localhost"].flatMap((name) => [
      `${name}:${this.port}`,
      ...(this.port === 80 ? [name] : []),
    ]);
    const isOwnHost = host.length === 1 && own.includes(String(host).toLowerCase());
    const isOwnOrigin = origin.every((given) => own.some((name) => given === `http://${name}`));
    if (!isOwnHost || !isOwnOrigin) throw new HttpError(403, "This server answers only its own address and page.");
  }

  private fail(response: ServerResponse, error: unknown): void {
    const status = statusOf(error);
    const hasClientLeft = ["ECONNRESET", "ERR_STREAM_PREMATURE_CLOSE"].includes(errorCode(error) ?? "");
    if (status === 500 && !hasClientLeft) this.routes.onFailure(error);
    // Breaking the connection is the only way left to say that a reply is not whole.
    if (response.headersSent) return void response.destroy();
    const text = `${explain(error)}\n`;
    response.writeHead(status, {
      "Content-Type": "text/plain; charset=utf-8",
      "Content-Length": Buffer.byteLength(text),
    });
    response.end(text);
  }
}

/** Some WebDAV clients change the letter case of a path. */
function digestOf(secret: string): Buffer {
  return createHash("sha256").update(secret.toLowerCase()).digest();
}
