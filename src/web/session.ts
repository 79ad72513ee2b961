// What every screen knows of the server, and the one way to ask it for a change.

import { createContext } from "preact";
import { useContext, useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Edits, Outcome, Overview, PendingFile, Pulse } from "../serve/page/protocol.js";
import { askJson, askText, messageOf, urlOf } from "./api.js";
import { useLoaded, useWindowEvent } from "./hooks.js";

const [IDLE_PULSE_MS, BUSY_PULSE_MS] = [700, 150];
const TOAST_MS = 5000;
const NO_EDITS: Edits = { pending: [], scratch: [], mods: [] };

export interface Toast extends Outcome {
  readonly isError?: boolean;
}

export interface Question {
  readonly title: string;
  readonly text: string;
  readonly action: string;
  readonly isDestructive?: boolean;
  readonly onYes: () => void;
}

export interface Request {
  readonly method?: "PUT";
  readonly body?: BodyInit;
  /** Shown while it runs, for work that may take a while. */
  readonly label?: string;
}

export interface Session extends Overview, Pulse, Edits {
  readonly pendingAt: ReadonlyMap<string, PendingFile>;
  /** Shows what came of it, and resolves to whether it worked. */
  act(url: string, request?: Request): Promise<boolean>;
  tell(toast: Toast): void;
  confirm(question: Question): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}

export function useConnection() {
  const [label, setLabel] = useState<string>();
  const [toasts, setToasts] = useState<readonly Toast[]>([]);
  const [question, confirm] = useState<Question>();
  const { pulse, isGone, beat } = usePulse(label !== undefined);
  const overview = useLoaded(urlOf("overview"), askJson<Overview>).value;
  const edits = useLoaded(pulse && urlOf("edits"), askJson<Edits>, pulse?.revision);

  const dismiss = (toast: Toast) => setToasts((all) => all.filter((each) => each !== toast));
  const tell = (toast: Toast) => {
    setToasts([toast]);
    if (!toast.isError && !toast.notes?.length) setTimeout(dismiss, TOAST_MS, toast);
  };
  const act = async (url: string, { method, body, label }: Request = {}) => {
    if (label) setLabel(label);
    try {
      const outcome = await askJson<Outcome | null>(url, { method: method ?? "POST", body });
      if (outcome) tell(outcome);
      return true;
    } catch (error) {
      tell({ summary: messageOf(error), isError: true });
      return false;
    } finally {
      await beat();
      if (label) setLabel(undefined);
    }
  };
  useEffect(() => {
    if (edits.error && !isGone) tell({ summary: edits.error, isError: true });
  }, [edits.error]);

  const session = useMemo((): Session | undefined => {
    const known = edits.value ?? NO_EDITS;
    const pendingAt = new Map(known.pending.map((file) => [file.path, file]));
    return overview && pulse && { ...overview, ...pulse, ...known, pendingAt, act, tell, confirm };
  }, [overview, pulse, edits.value]);
  const activity = pulse?.activity ?? (label === undefined ? undefined : { label, done: 0, total: 0 });
  return { session, isGone, activity, toasts, dismiss, question, closeQuestion: () => confirm(undefined) };
}

/** It asks, rather than being told: a browser allows six connections to a server, and each tab would hold one. */
function usePulse(isBusy: boolean) {
  const [text, setText] = useState<string>();
  const [isGone, setGone] = useState(false);
  const asking = useRef(Promise.resolve());
  const beat = () => {
    asking.current = asking.current.then(async () => {
      const answer = await askText(urlOf("pulse")).catch(() => undefined);
      setGone(answer === undefined);
      if (answer) setText(answer);
    });
    return asking.current;
  };
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isOver = false;
    const repeat = async () => {
      if (!document.hidden || timer === undefined) await beat();
      if (!isOver) timer = setTimeout(repeat, isBusy ? BUSY_PULSE_MS : IDLE_PULSE_MS);
    };
    void repeat();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [isBusy]);
  useWindowEvent("focus", beat);
  return { pulse: useMemo(() => (text ? (JSON.parse(text) as Pulse) : undefined), [text]), isGone, beat };
}
