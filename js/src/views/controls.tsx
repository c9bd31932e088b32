import type { ComponentChildren } from "preact";
import type { Progress } from "../host/jobs";
import { drawing } from "../tree/drawing";

const ICONS = {
  previous: "M10 3.5 5.5 8l4.5 4.5",
  next: "M6 3.5 10.5 8 6 12.5",
  star: "m8 1.9 1.9 3.9 4.2.6-3 3 .7 4.2L8 11.6l-3.8 2 .7-4.2-3-3 4.2-.6z",
  close: "m4 4 8 8m0-8-8 8",
  box: "M2.5 5.5v-2h2m2.5 0h2m2.5 0h2v2m0 5v2h-2m-2.5 0H7m-2.5 0h-2v-2m0-2v-1m11 0v1",
  lasso:
    "M5 10.2C3.2 9.6 2 8.4 2 6.9 2 4.7 4.7 3 8 3s6 1.7 6 3.9-2.7 3.9-6 3.9c-1.2 0-3.3-1.4-3.6 0-.3 1.3 1.9 1.2.6 3.2",
  zoom: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0zm-1.2 3.3L14 14M5 7h4M7 5v4",
  compare: "M2.5 3.5h4v9h-4zm7 0h4v9h-4z",
  edit: "m10.5 3 2.5 2.5-7 7-3.2.7.7-3.2z",
  help: "M14.5 8a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0zM6.2 6.3C6.3 4 9.9 4.1 9.9 6.3 9.9 7.8 8 7.6 8 9.2m0 2v.1",
};

export function Icon({ name }: { name: keyof typeof ICONS }) {
  return (
    <svg class={`gt-icon gt-icon-${name}`} width="16" height="16" viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function Flag() {
  return (
    <svg class="gt-flag" width="9" height="12" role="img" aria-label="flagged" fill="currentColor">
      <path d={`M0 0${drawing.flag}`} />
    </svg>
  );
}

/** The mark of a part that a sketch fixes, about its point. */
export const PIN =
  "M0 0C-2.5-3-4.5-5-4.5-7.5a4.5 4.5 0 1 1 9 0C4.5-5 2.5-3 0 0zm0-6a1.5 1.5 0 1 0 0-3 1.5 1.5 0 0 0 0 3z";

interface IconButtonProps {
  icon: keyof typeof ICONS;
  label: string;
  onClick(): void;
  pressed?: boolean;
  disabled?: boolean;
}

/** It keeps the focus when disabled, so that stepping to the last tree does not lose a keyboard user's place. */
export function IconButton({ icon, label, onClick, pressed, disabled }: IconButtonProps) {
  return (
    <button
      type="button"
      class="gt-icon-button"
      aria-label={label}
      title={label}
      aria-pressed={pressed}
      aria-disabled={disabled}
      onClick={() => disabled || onClick()}
    >
      <Icon name={icon} />
    </button>
  );
}

interface ChoiceProps<T> {
  label: string;
  value: T;
  options: (readonly [T, string])[];
  onChange(value: NoInfer<T>): void;
}

export function Segmented<T extends string>({ label, value, options, onChange }: ChoiceProps<T>) {
  return (
    <fieldset class="gt-segmented" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

/** A native menu that looks like a label, and is only as wide as its choice. */
export function Choice<T extends string | number>({ label, value, options, onChange }: ChoiceProps<T>) {
  return (
    <span class="gt-choice">
      <span aria-hidden="true">{options.find(([option]) => option === value)?.[1]}</span>
      <select
        aria-label={label}
        value={value}
        onChange={(event) => onChange(options[event.currentTarget.selectedIndex][0])}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </span>
  );
}

interface CheckProps {
  checked: boolean;
  onChange(checked: boolean): void;
  children: ComponentChildren;
}

export function Check({ checked, onChange, children }: CheckProps) {
  return (
    <label class="gt-check">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.currentTarget.checked)} />
      {children}
    </label>
  );
}

export function LinkButton({ onClick, children }: { onClick(): void; children: ComponentChildren }) {
  return (
    <button type="button" class="gt-link" onClick={onClick}>
      {children}
    </button>
  );
}

/** The bar is of the present stage, which is named beside it. */
export function ProgressBar({ label, progress: { stage, done } }: { label: string; progress: Progress }) {
  return (
    <span class="gt-progress" title={stage}>
      <progress aria-label={label} value={done} max={1} /> <span class="gt-stage-name">{stage}</span>
    </span>
  );
}

export function SearchBox(props: { label: string; value: string; onChange: (text: string) => void }) {
  return (
    <input
      type="text"
      aria-label={props.label}
      placeholder={props.label}
      value={props.value}
      onInput={(event) => props.onChange(event.currentTarget.value)}
    />
  );
}
