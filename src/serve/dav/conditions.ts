import type { IncomingHttpHeaders } from "node:http";
import { HttpError } from "../http/failure.js";
import { listsEtag } from "../http/send.js";
import type { Locks } from "./locks.js";
import { etagOfResource, type Resource } from "./resources.js";

/** In the `If` header: a resource's URL, or a list of conditions in brackets. */
const TAG_OR_LIST = /\s*(?:<([^<>]*)>|\(((?:"[^"]*"|<[^<>]*>|[^()"<])*)\))\s*/gy;
const CONDITION = /\s*(not\s*)?(?:<([^<>]*)>|\[((?:"[^"]*"|[^\]"])*)\])\s*/giy;

/** Refuses a change whose conditions do not hold. Returns the lock tokens that came with it. */
export async function checkConditions(
  headers: IncomingHttpHeaders,
  resource: Resource,
  locks: Locks,
  resourceAt: (url: string) => Promise<Resource>,
): Promise<string[]> {
  const { "if-match": mustBe, "if-none-match": mustNotBe } = headers;
  const etag = resource.attributes && etagOfResource(resource.attributes);
  if ((mustBe && !(etag && listsEtag(mustBe, etag))) || (etag && listsEtag(mustNotBe, etag))) throw failed();
  if (headers.if === undefined) return [];

  const tokens: string[] = [];
  let [subject, holds] = [resource, false];
  for (const [, tag, list = ""] of partsOf(String(headers.if), TAG_OR_LIST)) {
    if (tag !== undefined) {
      subject = await resourceAt(tag);
      continue;
    }
    const results = partsOf(list, CONDITION).map(([, not, token, wanted]) => {
      if (token && !not) tokens.push(token);
      const isSo = token
        ? locks.on(subject).some((lock) => lock.token === token)
        : subject.attributes !== undefined && listsEtag(wanted, etagOfResource(subject.attributes));
      return isSo !== Boolean(not);
    });
    holds ||= results.every(Boolean);
  }
  if (!holds) throw failed();
  return tokens;
}

function partsOf(text: string, pattern: RegExp): RegExpExecArray[] {
  const parts = [...text.matchAll(pattern)];
  if (text === "" || parts.map(([whole]) => whole).join("") !== text)
    throw new HttpError(400, "the If header is malformed");
  return parts;
}

function failed(): HttpError {
  return new HttpError(412, "the request's conditions do not hold");
}
