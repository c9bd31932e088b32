/** The script of a saved page. */
import { start } from "./explorer/start";
import { savedModel } from "./host/model";

// Taken before anything is drawn, so that the page can write itself again with new stars and notes.
const blank = document.documentElement.cloneNode(true) as HTMLElement;
const holder = blank.querySelector("#traits") as HTMLElement;
const traits = JSON.parse(holder.textContent ?? "");

async function page(): Promise<string> {
  holder.textContent = JSON.stringify(traits).replaceAll("<", "\\u003c");
  return `<!doctype html>\n${blank.outerHTML}\n`;
}

const host = { model: savedModel(traits), kernel: null, page, standalone: true };
start(document.querySelector("main") ?? document.body, host, new AbortController().signal);
