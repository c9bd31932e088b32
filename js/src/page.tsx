/** The script of a saved page. */
import { start } from "./explorer/start";
import { savedModel } from "./host/model";

const traits = JSON.parse(document.getElementById("traits")?.textContent ?? "");
start(
  document.querySelector("main") ?? document.body,
  savedModel(traits),
  null,
  new AbortController().signal,
);
