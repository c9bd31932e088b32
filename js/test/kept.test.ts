import assert from "node:assert/strict";
import { test } from "node:test";
import { forget, keep, listKept } from "../src/app/kept";

function storeWith(text: string | null) {
  return {
    getItem: () => text,
    setItem(_: string, value: string) {
      text = value;
    },
  };
}

const kept = (session: string, saved = "{}") => ({
  session,
  key: "ward.csv",
  table: "ward.csv",
  saved,
  time: 0,
});

test("a new session leaves an earlier one's choices for the same table", () => {
  const store = storeWith(null);
  keep(kept("a"), store);
  keep(kept("b", "first"), store);
  keep(kept("b", "second"), store);
  assert.deepEqual(listKept(store), [kept("b", "second"), kept("a")]);
  forget(kept("a"), store);
  assert.deepEqual(listKept(store), [kept("b", "second")]);
});

test("storage that is damaged or full is no error", () => {
  for (const text of ["{", "3", "[null, {}]"]) assert.deepEqual(listKept(storeWith(text)), []);
  const full = {
    getItem: () => null,
    setItem() {
      throw new Error("full");
    },
  };
  assert.equal(keep(kept("a"), full), false);
});
