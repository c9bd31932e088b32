import { type ComponentChildren, render } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { type Measure, measureByTable } from "../tree/text";
import { type Look, LookContext } from "../views/hooks";
import { ownKeys } from "./keys";

const DARK_HOSTS =
  'body[data-jp-theme-light="false"], body.vscode-dark, body.vscode-high-contrast:not(.vscode-high-contrast-light), ' +
  'body.dark, body.theme-dark, html[theme="dark"]';

/** Measures in the host's own font, which may be much wider than Arial. */
function measureIn(family: string): Measure {
  const context = document.createElement("canvas").getContext("2d");
  if (!context) return measureByTable;
  // The trees of a set repeat a few labels, and each is wrapped in several ways.
  const widths = new Map<string, number>();
  return (text, size) => {
    const key = `${size} ${text}`;
    let width = widths.get(key);
    if (width === undefined) {
      context.font = `${size}px ${family}`;
      width = context.measureText(text).width;
      widths.set(key, width);
    }
    return width;
  };
}

interface HostedProps {
  root: HTMLElement;
  standalone: boolean;
  children: ComponentChildren;
}

/** Follows the host's theme and font. Draws nothing until the root is in the page, where they are known. */
function Hosted({ root, standalone, children }: HostedProps) {
  const [look, setLook] = useState<Look | null>(null);
  useLayoutEffect(() => {
    const system = matchMedia("(prefers-color-scheme: dark)");
    let last = "";
    function read() {
      const dark = standalone ? system.matches : document.querySelector(DARK_HOSTS) !== null;
      root.dataset.theme = dark ? "dark" : "light";
      const family = getComputedStyle(root).fontFamily;
      const key = `${dark} ${family} ${document.fonts.status}`;
      if (family && key !== last) setLook({ dark, measure: measureIn(family) });
      last = key;
    }
    const themes = new MutationObserver(read);
    for (const element of [document.documentElement, document.body])
      themes.observe(element, { attributes: true });
    let lastWidth = -1;
    const arrival = new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== lastWidth) requestAnimationFrame(read);
      lastWidth = contentRect.width;
    });
    arrival.observe(root);
    system.addEventListener("change", read);
    document.fonts.addEventListener("loadingdone", read);
    read();
    return () => {
      themes.disconnect();
      arrival.disconnect();
      system.removeEventListener("change", read);
      document.fonts.removeEventListener("loadingdone", read);
    };
  }, [root, standalone]);
  return look && <LookContext.Provider value={look}>{children}</LookContext.Provider>;
}

/** Put views in `parent` under a themed `.gravitree` root, until `signal` aborts. Returns the root. */
export function mount(
  parent: HTMLElement,
  views: ComponentChildren,
  signal: AbortSignal,
  standalone = false,
): HTMLElement {
  const root = document.createElement("div");
  root.className = "gravitree";
  if (!standalone) ownKeys(root, signal);
  parent.append(root);
  render(
    <Hosted root={root} standalone={standalone}>
      {views}
    </Hosted>,
    root,
  );
  signal.addEventListener("abort", () => {
    render(null, root);
    root.remove();
  });
  return root;
}
