import type { ComponentChild } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

const SPARE_ROWS = 1;
const SETTLE_MS = 80;

export interface Layout {
  readonly minWidth: number;
  heightFor(width: number): number;
}

/** To be spread on each item's element. */
interface Cell {
  readonly style: Record<string, string>;
  readonly tabIndex: number;
  readonly onFocus: () => void;
  readonly onKeyDown: (event: KeyboardEvent) => void;
}

interface Props<T> {
  readonly items: readonly T[];
  readonly layout: Layout;
  /** The item that is open. It has the focus once it is closed. */
  readonly visited: number | undefined;
  readonly render: (item: T, cell: Cell, isRushing: boolean) => ComponentChild;
}

/** Draws only what is in sight. It is one stop for Tab, and the arrow keys move within it. */
export function VirtualGrid<T>({ items, layout, visited, render }: Props<T>) {
  const scroller = useRef<HTMLDivElement>(null);
  const { width, height, top, isRushing, onScroll } = useViewport(scroller);
  const [chosen, setChosen] = useState(0);
  const wantsFocus = useRef(false);
  const current = Math.min(chosen, items.length - 1);
  const columns = Math.max(1, Math.floor(width / layout.minWidth));
  const cellWidth = Math.floor(width / columns);
  const cellHeight = layout.heightFor(cellWidth);

  useLayoutEffect(() => {
    if (visited === undefined || visited < 0) return;
    setChosen(visited);
    wantsFocus.current = true;
  }, [visited]);
  useLayoutEffect(() => {
    if (!wantsFocus.current || visited !== undefined) return;
    wantsFocus.current = false;
    // Closing it by typing a search must leave the focus there.
    if (document.activeElement instanceof HTMLInputElement) return;
    const cell = scroller.current?.querySelector<HTMLElement>('[tabindex="0"]');
    cell?.focus({ preventScroll: true });
    cell?.scrollIntoView({ block: "nearest" });
  });

  const onKeyDown = (event: KeyboardEvent) => {
    const page = columns * Math.max(1, Math.floor(height / cellHeight));
    const steps: Record<string, number> = {
      ArrowLeft: -1,
      ArrowRight: 1,
      ArrowUp: -columns,
      ArrowDown: columns,
      PageUp: -page,
      PageDown: page,
      Home: -items.length,
      End: items.length,
    };
    const step = steps[event.key];
    if (step === undefined || event.altKey) return;
    event.preventDefault();
    const next = Math.max(0, Math.min(items.length - 1, current + step));
    wantsFocus.current = next !== current;
    setChosen(next);
  };

  const first = Math.max(0, Math.floor(top / cellHeight) - SPARE_ROWS) * columns;
  const end = Math.min(items.length, (Math.ceil((top + height) / cellHeight) + SPARE_ROWS) * columns);
  const inSight = Array.from({ length: Math.max(0, end - first) }, (_, offset) => first + offset);
  // The current item stays, wherever it is, or the focus would go with it.
  const positions = width === 0 ? [] : [...new Set([...inSight, current])].sort((a, b) => a - b);
  const cellAt = (position: number): Cell => ({
    style: {
      left: `${(position % columns) * cellWidth}px`,
      top: `${Math.floor(position / columns) * cellHeight}px`,
      width: `${cellWidth}px`,
      height: `${cellHeight}px`,
    },
    tabIndex: position === current ? 0 : -1,
    onFocus: () => setChosen(position),
    onKeyDown,
  });
  return (
    <div ref={scroller} class="scroller" tabIndex={-1} onScroll={onScroll}>
      <div class="grid" style={{ height: `${Math.ceil(items.length / columns) * cellHeight}px` }}>
        {positions.map((position) => render(items[position] as T, cellAt(position), isRushing))}
      </div>
    </div>
  );
}

function useViewport(scroller: { readonly current: HTMLElement | null }) {
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [scroll, setScroll] = useState({ top: 0, isRushing: false });
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useLayoutEffect(() => {
    const element = scroller.current as HTMLElement;
    const measure = () => setSize({ width: element.firstElementChild?.clientWidth ?? 0, height: element.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, [scroller]);
  const onScroll = () => {
    const top = scroller.current?.scrollTop ?? 0;
    setScroll({ top, isRushing: Math.abs(top - scroll.top) > size.height / 3 });
    clearTimeout(timer.current);
    timer.current = setTimeout(() => setScroll({ top, isRushing: false }), SETTLE_MS);
  };
  return { ...size, ...scroll, onScroll };
}
