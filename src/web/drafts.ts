/** What was typed and not saved, by path. It outlives looking at another file. */
export const drafts = new Map<string, string>();

addEventListener("beforeunload", (event) => drafts.size > 0 && event.preventDefault());
