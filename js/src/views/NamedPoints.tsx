import { useMemo } from "preact/hooks";
import { type Frame, inView, toPixels } from "../scatter/frame";
import { nearestOn, placeLabels } from "../scatter/labels";
import type { Points } from "../scatter/points";
import { useLook } from "./hooks";

export interface Named {
  tree: number;
  label: string;
  about: string;
}

interface Props {
  named: Named[];
  points: Points;
  /** The points of the front, which a name should cover even less than the others. */
  frontier: number[];
  frame: Frame;
  current: number;
  /** They stay in place under a brush, since placing them takes a while. */
  hidden: boolean;
  onPick(tree: number): void;
}

const [FONT_SIZE, PADDING] = [11, 12];
const CLOUD_SIZE = 200;

/** Each name is a button, since one point in a dense cloud is hard to hit. */
export function NamedPoints({ named, points, frontier, frame, current, hidden, onPick }: Props) {
  const { measure } = useLook();
  const placed = useMemo(() => {
    const at = (point: number) => toPixels(frame, [points.x[point], points.y[point]]);
    const labels = named
      .filter(({ tree }) => points.of[tree] >= 0 && inView(frame, at(points.of[tree])))
      .map((each) => ({
        ...each,
        at: at(points.of[each.tree]),
        width: measure(each.label, FONT_SIZE) + PADDING,
      }));
    const spaced = (size: number) =>
      Array.from({ length: size && CLOUD_SIZE }, (_, i) => Math.floor((i * size) / CLOUD_SIZE));
    const cloud = [...spaced(points.x.length), ...spaced(frontier.length).map((i) => frontier[i])].map(at);
    return placeLabels(labels, cloud, frame).map((box, i) => ({ ...labels[i], box }));
  }, [named, points, frontier, frame, measure]);
  return (
    <div class="gt-named" hidden={hidden}>
      <svg width={frame.width} height={frame.height} aria-hidden="true">
        {placed.map(({ tree, at, box }) => (
          <g key={tree}>
            <path d={`M${at}L${nearestOn(box, at)}`} />
            <circle cx={at[0]} cy={at[1]} r={3.5} />
          </g>
        ))}
      </svg>
      {placed.map(({ tree, label, about, box }) => (
        <button
          key={tree}
          type="button"
          data-pick={tree}
          title={about}
          aria-current={tree === current}
          style={Object.fromEntries(Object.entries(box).map(([side, pixels]) => [side, `${pixels}px`]))}
          onClick={() => onPick(tree)}
        >
          {label}
        </button>
      ))}
    </div>
  );
}
