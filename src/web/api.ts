// Addresses are relative, so each carries the secret that the page's own has.

type Query = Record<string, string | number | boolean | undefined>;

export function urlOf(route: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== false);
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length > 0 ? `api/${route}?${search}` : `api/${route}`;
}

/** Rejects with the server's own words. */
export async function ask(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => {
    throw new Error("evrfs does not answer. Is it still running?");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

export async function askJson<T>(url: string, init?: RequestInit): Promise<T> {
  return (await ask(url, init)).json();
}

export async function askText(url: string): Promise<string> {
  return (await ask(url)).text();
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
