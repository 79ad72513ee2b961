import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Pulse } from "../../serve/page/protocol.js";
import { urlOf } from "../api.js";
import { type Question, type Toast, useSession } from "../session.js";
import { Button } from "./controls.js";
import { Icon } from "./icon.js";

function Dialog({ title, onClose, children }: { title: string; onClose?: () => void; children: ComponentChildren }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing gives the focus back.
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      class={onClose ? "" : "late"}
      aria-label={title}
      onCancel={(event) => {
        event.preventDefault();
        onClose?.();
      }}
    >
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

export function QuestionDialog({ question, onClose }: { question: Question; onClose: () => void }) {
  const agree = () => {
    onClose();
    question.onYes();
  };
  return (
    <Dialog title={question.title} onClose={onClose}>
      <p>{question.text}</p>
      <div class="row end">
        <Button onClick={onClose}>Cancel</Button>
        <Button kind={question.isDestructive ? "danger" : "primary"} onClick={agree}>
          {question.action}
        </Button>
      </div>
    </Dialog>
  );
}

export function ActivityDialog({ activity: { label, done, total } }: { activity: NonNullable<Pulse["activity"]> }) {
  const { act, activity } = useSession();
  return (
    <Dialog title={`${label}…`}>
      {total > 0 ? <progress key="known" value={done} max={total} /> : <progress key="unknown" />}
      <div class="row end">
        <small class="grow">{total > 0 && `${Math.floor((100 * done) / total)}%`}</small>
        <Button disabled={!activity} onClick={() => act(urlOf("cancel"))}>
          Stop
        </Button>
      </div>
    </Dialog>
  );
}

export function Toasts({ toasts, onDismiss }: { toasts: readonly Toast[]; onDismiss: (toast: Toast) => void }) {
  return (
    <div class="toasts" role="status">
      {toasts.map((toast) => (
        <div key={toast} class={toast.isError ? "toast error" : "toast"}>
          <Icon name={toast.isError ? "warning" : "check"} />
          <div class="grow">
            <p>{toast.summary}</p>
            {toast.notes?.map((note) => (
              <small key={note}>{note}</small>
            ))}
          </div>
          <Button icon="close" title="Dismiss" onClick={() => onDismiss(toast)} />
        </div>
      ))}
    </div>
  );
}
