/** The components that the steps share. */
import type { ComponentChildren } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import type { ActionableNotice, HistogramView, RemedyButton } from "../generated/app";
import { counted } from "../tree/text";
import { useScreen } from "./state";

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

/** A notice with more remedies than this lists them in a menu. */
const MOST_BUTTONS = 4;

export function useRemedy(second = false, column?: number) {
  const { change } = useScreen();
  return (remedy: RemedyButton) =>
    change("Applying the change", "remedy", { arguments: remedy.arguments, second }, column);
}

interface RemedyProps {
  remedies: RemedyButton[];
  onApply(remedy: RemedyButton): void;
}

export function RemedyMenu({ label, remedies, onApply }: RemedyProps & { label: string }) {
  const applied = remedies.findIndex((each) => each.applied);
  return (
    <label>
      <span class="gt-hint">{label}</span>
      <select value={applied} onChange={(event) => onApply(remedies[Number(event.currentTarget.value)])}>
        {applied < 0 && <option value={-1} disabled />}
        {remedies.map((remedy, i) => (
          <option key={i} value={i}>
            {remedy.label}
          </option>
        ))}
      </select>
    </label>
  );
}

/** A notice's remedies. Python chose the ones that it can apply, and wrote their labels. */
export function Remedies({ remedies, onApply }: RemedyProps) {
  if (!remedies.length) return null;
  return (
    <span class="gt-actions gt-remedies">
      {remedies.length > MOST_BUTTONS ? (
        <RemedyMenu label="Choose" remedies={remedies} onApply={onApply} />
      ) : (
        remedies.map((remedy) => (
          <button
            key={remedy.label}
            type="button"
            class="gt-button"
            aria-disabled={remedy.applied || undefined}
            onClick={() => remedy.applied || onApply(remedy)}
          >
            {remedy.applied ? `${remedy.label}: done` : remedy.label}
          </button>
        ))
      )}
    </span>
  );
}

/** A notice from Python with its remedies. `second` says that it is about the file to score. */
export function RemedyNotice({ notice, second }: { notice: ActionableNotice; second?: boolean }) {
  const apply = useRemedy(second);
  const { text, severity, remedies } = notice;
  const isError = severity === "error";
  // An error that a button resolves is a question, and is not coloured as a failure.
  const isQuestion = isError && remedies.length > 0;
  return (
    <Notice kind={isError && !isQuestion ? "failed" : "guess"}>
      <p role={isQuestion ? "alert" : undefined}>{text}</p>
      <Remedies remedies={remedies} onApply={apply} />
    </Notice>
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

interface DisclosureProps {
  summary: string;
  /** It opens by itself once something in it is in use. */
  needed: boolean;
  children: ComponentChildren;
}

export function Disclosure({ summary, needed, children }: DisclosureProps) {
  const [open, setOpen] = useState(needed);
  useEffect(() => {
    if (needed) setOpen(true);
  }, [needed]);
  return (
    <details class="gt-disclosure" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      <div class="gt-stack">{children}</div>
    </details>
  );
}

interface ColumnMenuProps {
  label: string;
  none: string;
  columns: { position: number; name: string }[];
  value: number | null;
  onChange(position: number | null): void;
}

export function ColumnMenu({ label, none, columns, value, onChange }: ColumnMenuProps) {
  const id = useId();
  return (
    <span class="gt-actions">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={value ?? -1}
        onChange={({ currentTarget: { value } }) => onChange(value === "-1" ? null : Number(value))}
      >
        <option value={-1}>{none}</option>
        {columns.map(({ position, name }) => (
          <option key={position} value={position}>
            {name}
          </option>
        ))}
      </select>
    </span>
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
    currentTarget.value = ""; // so that the same file can be chosen again, once it is fixed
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
  bars: HistogramView;
  /** Which bars, by the share of the range at their middle, are in the accent colour. */
  highlighted?(share: number): boolean;
}

export function Histogram({ bars: { counts, ends, names }, highlighted }: HistogramProps) {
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
            class={highlighted?.((i + 0.5) / counts.length) ? "gt-lit-bar" : undefined}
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
