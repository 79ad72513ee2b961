import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "./api.js";

export interface Loaded<T> {
  readonly value?: T;
  readonly error?: string;
}

/** Loads `url`, and again when `version` differs. Meanwhile it keeps what it had for the same address. */
export function useLoaded<T>(url: string | undefined, load: (url: string) => Promise<T>, version?: number): Loaded<T> {
  const [state, setState] = useState<Loaded<T> & { url?: string }>({});
  useLayoutEffect(() => {
    if (url === undefined) return;
    let isWanted = true;
    load(url).then(
      (value) => isWanted && setState({ url, value }),
      (error) => isWanted && setState({ url, error: messageOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [url, version]);
  return state.url === url ? state : {};
}

export function useWindowEvent<K extends keyof WindowEventMap>(type: K, listener: (event: WindowEventMap[K]) => void) {
  const latest = useRef(listener);
  latest.current = listener;
  useLayoutEffect(() => {
    const relay = (event: WindowEventMap[K]) => latest.current(event);
    addEventListener(type, relay);
    return () => removeEventListener(type, relay);
  }, [type]);
}

/** Single keys, for when nobody is typing and no dialog is open. */
export function useShortcuts(actions: Record<string, (() => void) | undefined>): void {
  useWindowEvent("keydown", (event) => {
    const action = actions[event.key];
    const isTaken = event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey;
    const isTyping = event.target instanceof Element && event.target.closest("input, textarea, select, audio, dialog");
    if (!action || isTaken || isTyping) return;
    event.preventDefault();
    action();
  });
}

/** True once `milliseconds` have passed. */
export function useAfter(milliseconds: number): boolean {
  const [hasPassed, setPassed] = useState(false);
  useEffect(() => {
    const timer = setTimeout(setPassed, milliseconds, true);
    return () => clearTimeout(timer);
  }, [milliseconds]);
  return hasPassed;
}
