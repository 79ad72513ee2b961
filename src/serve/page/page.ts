// The page's own files, and its API under `api/`.

import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import type { Volume } from "../../fs/volume.js";
import { warmUp } from "../../media/texture/threads/pool.js";
import type { RepackSummary } from "../../store/repack.js";
import type { ServeOptions, ServerStatus } from "../../tasks/running/types.js";
import { type Content, contentOfBytes, readContent } from "../../util/content.js";
import { EvrfsError, UsageError } from "../../util/errors.js";
import { GiB } from "../../util/sizes.js";
import { toUtf8 } from "../../util/text.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError } from "../http/failure.js";
import { receiveFile } from "../http/receive.js";
import { etagOf, JSON_TYPE, mediaTypeOf, sendContent, sendText } from "../http/send.js";
import type { Board } from "./board.js";
import { Editor } from "./editor.js";
import { type PageFile, PageFiles, type Version } from "./files.js";
import { modsOf } from "./mods.js";
import { pictureOf, thumbnailOf } from "./pictures.js";
import { CATEGORIES, CHANNELS, type Edits, type Overview, type Pulse } from "./protocol.js";
import { detailsOf, rowsOf } from "./rows.js";
import { usersOf } from "./users.js";

const MAX_ZIP = 16 * GiB;

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "media", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

/** The build puts them in `web/`, beside this code. */
const OWN_FILES = new Map([
  ["index.html", "text/html; charset=utf-8"],
  ["page.js", "text/javascript; charset=utf-8"],
  ["page.css", "text/css; charset=utf-8"],
  ["icon.svg", "image/svg+xml"],
]);

/** What only the server can do or tell. */
interface Host {
  status(): ServerStatus;
  repack(): Promise<RepackSummary>;
  stop(): unknown;
}

/** It sends its own reply, or gives what to send as JSON. */
type Route = (exchange: Exchange) => unknown;

export class Page {
  private readonly files: PageFiles;
  private readonly editorIfAny: Editor | undefined;
  private readonly routes: ReadonlyMap<string, Route>;

  constructor(
    private readonly volume: Volume,
    private readonly board: Board,
    private readonly options: ServeOptions,
    private readonly host: Host,
  ) {
    const files = new PageFiles(volume, options.codebooks);
    this.files = files;
    this.editorIfAny = files.editable && new Editor(files.editable, files, board, options);
    const routes: Record<string, Route> = {
      "GET overview": () => this.overview(),
      "GET pulse": () => this.pulse(),
      "GET edits": async (): Promise<Edits> => ({ ...(await files.overlaid()), mods: await modsOf(volume, options) }),
      "GET category": ({ query }) => rowsOf(files, oneOf(query, "name", CATEGORIES)),
      "GET details": async ({ query }) => detailsOf(files, await files.locate(textOf(query, "path"))),
      "GET users": (exchange) => this.findUsers(exchange),
      "GET file": (exchange) => this.sendFile(exchange),
      "GET text": (exchange) =>
        this.sendMade(exchange, JSON_TYPE, async (_, { content }) =>
          contentOfBytes(toUtf8(await readContent(content))),
        ),
      "GET thumbnail": (exchange) => this.sendMade(exchange, "image/png", thumbnailOf),
      "GET picture": (exchange) => {
        const [mip = 0, channels] = [numberOf(exchange.query, "mip"), oneOf(exchange.query, "channels", CHANNELS)];
        return this.sendMade(exchange, "image/png", (file, version) => pictureOf(file, version, mip, channels));
      },
      "PUT file": (exchange) => this.receiveReplacement(exchange),
      "PUT mods": (exchange) => this.receiveMod(exchange),
      "POST edit": ({ query }) => this.editor.edit(textOf(query, "path")),
      "POST reveal": ({ query }) => this.editor.reveal(textOf(query, "path")),
      "POST discard": ({ query }) => this.editor.discard(query.get("path") ?? undefined),
      "POST repack": () => this.editor.repack(() => host.repack()),
      "POST undo": ({ query }) => this.editor.undo(numberOf(query, "number")),
      "POST redo": ({ query }) => this.editor.redo(numberOf(query, "number")),
      "POST cancel": () => board.cancel(),
      "POST warnings/clear": () => board.warnings.clear(),
      "POST quit": ({ response }) => void response.once("close", () => void host.stop()),
    };
    this.routes = new Map(Object.entries(routes));
  }

  async handle(exchange: Exchange): Promise<void> {
    const { request, response, steps } = exchange;
    const method = request.method === "HEAD" ? "GET" : request.method;
    if (method === "GET" && steps.length <= 1) {
      // The decoder starts while the page loads and the textures are listed.
      warmUp("reading");
      return sendOwnFile(exchange);
    }
    const route = steps[0] === "api" ? this.routes.get(`${method} ${steps.slice(1).join("/")}`) : undefined;
    if (!route) throw new HttpError(404, "Not found.");
    const result = await route(exchange);
    if (!response.headersSent) await sendText(exchange, JSON.stringify(result ?? null), { type: JSON_TYPE });
  }

  noteChange(): void {
    this.files.noteChange();
  }

  /** Takes what the user's own programs saved last. */
  async close(): Promise<void> {
    await this.editorIfAny?.working.close();
  }

  private get editor(): Editor {
    if (this.editorIfAny) return this.editorIfAny;
    throw new EvrfsError("EROFS", "This evrfs is read-only. To make changes, start it with --write.");
  }

  private overview(): Overview {
    const { data, output, write } = this.host.status();
    return { data, output, write, repacksAtEnd: this.options.repack !== false };
  }

  private pulse(): Pulse {
    const { files, board } = this;
    return {
      packed: files.current.number,
      revision: files.revision,
      activity: board.activity,
      warnings: [...board.warnings],
      working: this.editorIfAny?.working.list() ?? [],
    };
  }

  private async findUsers({ query, response }: Exchange) {
    const left = new AbortController();
    response.once("close", () => left.abort(new EvrfsError("ECANCELED", "nobody waits for the search")));
    const file = await this.files.locate(textOf(query, "path"));
    return this.board.track("Searching the game", (task) => usersOf(this.files, file, task), { signal: left.signal });
  }

  private async wanted({ query }: Exchange) {
    const { files } = this;
    const [state, revision] = [files.current.number, files.revision];
    const file = await files.locate(textOf(query, "path"));
    const version = await files.versionOf(file, query.has("packed"));
    // Such an address stands for the same bytes for as long as its secret lasts.
    const isLasting = query.has("packed") && numberOf(query, "v") === state;
    const headers = isLasting ? { "Cache-Control": "private, max-age=86400, immutable" } : {};
    return { file, version, reply: { etag: etagOf(version.id, state, version.isPending ? revision : 0), headers } };
  }

  private async sendFile(exchange: Exchange): Promise<void> {
    const { file, version, reply } = await this.wanted(exchange);
    const name = encodeURIComponent(file.view.nameOf(version.id)).replace(/['()*]/g, "_");
    const headers = { ...reply.headers, "Content-Disposition": `attachment; filename*=UTF-8''${name}` };
    await sendContent(exchange, version.content, { ...reply, headers, type: mediaTypeOf(version.id) });
  }

  private async sendMade(
    exchange: Exchange,
    type: string,
    make: (file: PageFile, version: Version) => Promise<Content>,
  ): Promise<void> {
    const { file, version, reply } = await this.wanted(exchange);
    await sendContent(exchange, await make(file, version), { ...reply, type });
  }

  private async receiveReplacement(exchange: Exchange) {
    const { editor } = this;
    const { path } = await this.files.locate(textOf(exchange.query, "path"));
    return receiveFile(exchange, { root: this.volume.root, limit: MAX_FRAME_LENGTH }, (content) =>
      editor.replace(path, content, exchange.query.get("from") ?? undefined),
    );
  }

  private receiveMod(exchange: Exchange) {
    const { editor } = this;
    const from = textOf(exchange.query, "from");
    const name = `mod${/^\.\w{1,8}$/.test(extname(from)) ? extname(from) : ".zip"}`;
    return receiveFile(exchange, { root: this.volume.root, limit: MAX_ZIP, name }, ({ path }) =>
      editor.install(path, from.replace(/\.zip$/i, "")).catch((cause) => {
        // The user knows it by the name that it came with.
        throw cause instanceof EvrfsError ? new EvrfsError(cause.code, cause.message.split(path).join(from)) : cause;
      }),
    );
  }
}

async function sendOwnFile(exchange: Exchange): Promise<void> {
  const { request, response, steps } = exchange;
  // The page's addresses are relative to the final slash.
  if (steps.length === 0) return void response.writeHead(308, { Location: `${request.url?.split("?")[0]}/` }).end();
  const name = steps[0] || "index.html";
  const type = OWN_FILES.get(name);
  if (!type) throw new HttpError(404, "Not found.");
  const bytes = await readFile(new URL(`web/${name}`, import.meta.url));
  await sendText(exchange, bytes, { type, headers: { "Content-Security-Policy": POLICY } });
}

function textOf(query: URLSearchParams, name: string): string {
  const text = query.get(name);
  if (!text) throw new UsageError(`"${name}" is missing`);
  return text;
}

function numberOf(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name);
  if (text !== null && !/^\d{1,9}$/.test(text)) throw new UsageError(`"${name}" must be a whole number`);
  return text === null ? undefined : Number(text);
}

function oneOf<T extends string>(query: URLSearchParams, name: string, choices: readonly T[]): T {
  const choice = choices.find((each) => each === query.get(name));
  if (!choice) throw new UsageError(`"${name}" must be one of ${choices.join(", ")}`);
  return choice;
}
