import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { signal } from "@preact/signals";
import { liveSettings } from "../src/explorer/live";
import type { Requests } from "../src/generated/explorer";
import type { Kernel } from "../src/host/kernel";
import type { TreeSet } from "../src/set/payload";

/** A kernel that answers only when the test says so. */
function scripted() {
  const asked: { kind: string; details: unknown; reply(result: unknown): void }[] = [];
  const kernel: Kernel<Requests> = {
    silent: signal(false),
    fault: signal(""),
    ask: (kind, ...[details]) =>
      new Promise<never>((reply) => asked.push({ kind, details, reply: reply as () => void })),
  };
  const live = liveSettings(
    signal({ settings: { epsilon: 0 } } as TreeSet),
    kernel,
    new AbortController().signal,
  );
  async function request(number: number) {
    while (asked.length <= number) await sleep(5);
    return asked[number];
  }
  return { live, request };
}

test("quick changes make one request", { timeout: 5000 }, async () => {
  const { live, request } = scripted();
  live.solve({ epsilon: 0.1 });
  live.solve({ max_depth: 3 });
  assert.deepEqual((await request(0)).details, { changes: { epsilon: 0.1, max_depth: 3 } });
});

test("an answer that is ready but no longer wanted is not accepted", { timeout: 5000 }, async () => {
  const { live, request } = scripted();
  live.solve({ epsilon: 0.1 });
  const first = await request(0);
  live.solve({ epsilon: 0.2 });
  first.reply({ job: 1, ready: true });
  assert.equal((await request(1)).kind, "cancel");
  (await request(2)).reply({ job: 2, ready: true });
  const { kind, details } = await request(3);
  assert.deepEqual([kind, details], ["accept", { job: 2 }]);
});
