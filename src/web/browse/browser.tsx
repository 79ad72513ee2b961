import { useMemo } from "preact/hooks";
import { CATEGORIES, type Category, type Row } from "../../serve/page/protocol.js";
import { formatCount, formatSize, plural } from "../../util/text.js";
import { Select } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Empty, Waiting } from "../parts/notes.js";
import { addressOf } from "../route.js";
import { SCREENS } from "../screens.js";
import { useSession } from "../session.js";
import { type Categories, type Filter, isOfRow } from "./categories.js";
import { Thumbnail } from "./thumbnail.js";
import { type Layout, VirtualGrid } from "./virtual-grid.js";

const TILES: Layout = { minWidth: 164, heightFor: (width) => width + 56 };
const LINES: Layout = { minWidth: Number.POSITIVE_INFINITY, heightFor: () => 42 };

interface Props {
  readonly category: Category;
  readonly categories: Categories;
  readonly filter: Filter;
  /** The file that is open above it. */
  readonly opened: string | undefined;
  readonly onGroup: (group: string | undefined) => void;
}

export function Browser({ category, categories, filter, opened, onGroup }: Props) {
  const { value: rows, found, error } = categories[category];
  const { title, group: noun = "" } = SCREENS[category];
  const { pending, pendingAt, write } = useSession();
  const group = filter.groups[category];
  const groups = useMemo(() => groupsOf(rows ?? []), [rows]);
  if (!rows || !found) return <Waiting error={error} />;

  const isEdited = (row: Row) =>
    row.layers ? pending.some(({ path }) => isOfRow(row, path)) : pendingAt.has(row.path);
  return (
    <>
      <header class="toolbar">
        <h1>{title}</h1>
        <span class="muted" aria-live="polite">
          {found.length < rows.length && `${formatCount(found.length)} of `}
          {formatCount(rows.length)}
        </span>
        <span class="grow" />
        {write && <small class="hint">Drop a file on one to replace it</small>}
        {(groups.length > 1 || group) && (
          <Select
            label={`Filter by ${noun}`}
            options={[[undefined, `Every ${noun}`], ...groups]}
            value={group}
            onChange={onGroup}
          />
        )}
      </header>
      {found.length === 0 ? (
        <NothingFound categories={categories} isFiltered={rows.length > 0} />
      ) : (
        <VirtualGrid
          key={`${group} ${filter.query}`}
          items={found}
          layout={category === "textures" ? TILES : LINES}
          visited={opened === undefined ? undefined : found.findIndex((row) => isOfRow(row, opened))}
          render={(row, cell, isRushing) => (
            <a
              key={row.path}
              class={category === "textures" ? "tile" : "line"}
              href={addressOf({ screen: category, path: row.path })}
              title={row.path}
              data-path={row.path}
              {...cell}
            >
              {category === "textures" ? (
                <Thumbnail path={row.path} wait={isRushing} />
              ) : (
                <Icon name={SCREENS[category].icon} />
              )}
              <span class="name">{row.name}</span>
              {isEdited(row) && <span class="chip edited">edited</span>}
              <small>{summaryOf(row)}</small>
            </a>
          )}
        />
      )}
    </>
  );
}

function NothingFound({ categories, isFiltered }: { categories: Categories; isFiltered: boolean }) {
  const elsewhere = CATEGORIES.filter((category) => categories[category].found?.length || category === "raw");
  return (
    <Empty icon="search" title={isFiltered ? "Nothing here matches" : "This data has none"}>
      Look under{" "}
      {elsewhere.map((category) => (
        <a key={category} class="chip" href={addressOf({ screen: category })}>
          {SCREENS[category].title}
        </a>
      ))}
    </Empty>
  );
}

function groupsOf(rows: readonly Row[]): [string, string][] {
  const counts = new Map<string, number>();
  for (const { group } of rows) counts.set(group, (counts.get(group) ?? 0) + 1);
  return [...counts.keys()].sort().map((group) => [group, `${group} (${formatCount(counts.get(group) ?? 0)})`]);
}

function summaryOf({ width, height, layers, group, size }: Row): string {
  if (width === undefined) return `${group} · ${formatSize(size)}`;
  return [`${width} × ${height}`, layers ? plural(layers, "layer") : group].join(" · ");
}
