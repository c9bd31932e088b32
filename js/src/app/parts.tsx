/** Small pieces that the steps share. */
import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { counted } from "../tree/text";
import { useScreen } from "./state";
import type { Bars } from "./types";

/** A list of more columns than this gets a search box. */
export const LONG_LIST = 14;

interface NoticeProps {
  kind?: "failed" | "guess";
  children: ComponentChildren;
}

export function Notice({ kind = "guess", children }: NoticeProps) {
  return (
    <div class="gt-notice" data-notice={kind} role={kind === "failed" ? "alert" : undefined}>
      {children}
    </div>
  );
}

interface PrimaryProps {
  onClick(): void;
  disabled?: boolean;
  children: ComponentChildren;
}

export function Primary({ onClick, disabled, children }: PrimaryProps) {
  return (
    <button type="button" class="gt-primary" aria-disabled={disabled} onClick={() => disabled || onClick()}>
      {children}
    </button>
  );
}

/** A step's question. It takes the focus when the step opens. */
export function Heading({ hint, children }: { hint?: string; children: ComponentChildren }) {
  return (
    <div class="gt-heading">
      <h2 tabIndex={-1}>{children}</h2>
      {hint && <p class="gt-muted">{hint}</p>}
    </div>
  );
}

interface FileButtonProps {
  second?: boolean;
  primary?: boolean;
  children: ComponentChildren;
}

export function FileButton({ second = false, primary, children }: FileButtonProps) {
  const { upload } = useScreen();
  const input = useRef<HTMLInputElement>(null);
  function chosen({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    const files = [...(currentTarget.files ?? [])];
    currentTarget.value = ""; // so that the same file can be chosen again, once it is put right
    if (files.length) upload(files, second);
  }
  return (
    <>
      <button
        type="button"
        class={primary ? "gt-primary" : "gt-button"}
        onClick={() => input.current?.click()}
      >
        {children}
      </button>
      <input ref={input} type="file" hidden onChange={chosen} />
    </>
  );
}

/** The properties of an element on which a file can be dropped. */
export function useDrop(onFiles: (files: File[]) => void) {
  const [over, setOver] = useState(false);
  function ours(event: DragEvent): boolean {
    if (!event.dataTransfer?.types.includes("Files")) return false;
    event.preventDefault();
    event.stopPropagation();
    return true;
  }
  return {
    "data-over": over || undefined,
    onDragOver: (event: DragEvent) => setOver(ours(event)),
    onDragLeave: () => setOver(false),
    onDrop(event: DragEvent) {
      setOver(false);
      if (ours(event) && event.dataTransfer?.files.length) onFiles([...event.dataTransfer.files]);
    },
  };
}

/**
 * A control's value, shown at once while Python is still working on it. When the work ends, Python's value is
 * shown again, which undoes a change that failed.
 */
export function useEager<T>(settled: T): [T, (value: T, sent: Promise<unknown>) => void] {
  const [eager, setEager] = useState<{ value: T } | null>(null);
  function set(value: T, sent: Promise<unknown>): void {
    const own = { value };
    setEager(own);
    sent.then(() => setEager((latest) => (latest === own ? null : latest)));
  }
  return [eager ? eager.value : settled, set];
}

interface HistogramProps {
  bars: Bars;
  /** Which bars, by the share of the range at their middle, are in the accent colour. */
  lit?(share: number): boolean;
}

export function Histogram({ bars: { counts, ends, names }, lit }: HistogramProps) {
  const most = Math.max(...counts);
  const label = names
    ? names.map((name, i) => `${name}: ${counted(counts[i], "row")}`).join(", ")
    : `From ${ends[0]} to ${ends[1]}`;
  return (
    <div class="gt-histogram" role="img" aria-label={label} title={label}>
      <div>
        {counts.map((rows, i) => (
          <i
            key={i}
            class={lit?.((i + 0.5) / counts.length) ? "gt-lit-bar" : undefined}
            // A lone row must still be seen, since a stray code is what one looks for here.
            style={{ height: rows ? `max(2px, ${(100 * rows) / most}%)` : 0 }}
          />
        ))}
      </div>
      <p>
        <span>{ends[0]}</span>
        {counts.length > 1 && ends.length > 1 && <span>{ends[1]}</span>}
      </p>
    </div>
  );
}
