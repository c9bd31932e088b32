import type { ComponentChildren, Ref } from "preact";

interface ChartProps {
  /** The ref and the width from `useSize`. */
  holder: Ref<HTMLDivElement>;
  width: number;
  height: number;
  label: string;
  class?: string;
  onPointerLeave?(): void;
  children: ComponentChildren;
}

/** A picture as wide as its place, which is drawn once that width is known. */
export function Chart({ holder, label, children, ...svg }: ChartProps) {
  return (
    <div ref={holder}>
      {svg.width > 0 && (
        <svg role="img" aria-label={label} {...svg}>
          {children}
        </svg>
      )}
    </div>
  );
}
