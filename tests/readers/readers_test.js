// Reads what lox writes with readers that owe nothing to Gleaner.
// usage: node readers_test.js LOX

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test, after } = require("node:test");
const { parseSnapshot } = require("v8-heapsnapshot");

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "gleaner-"));
after(() => fs.rmSync(scratch, { recursive: true }));

const lox = (...words) => execFileSync(process.argv[2], words);
const leak = path.join(__dirname, "../../examples/lox/leak.lox");
const readJson = (file) => JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(fs.readFileSync(file)));

async function snapshotOf(script, options) {
  const file = path.join(scratch, "heap.heapsnapshot");
  lox(`--gc=${options}`, `--heap_snapshot=${file}`, script);
  return parseSnapshot(readJson(file));
}

for (const options of [
  "generational",
  "mark-sweep",
  "copying",
  "refcount",
  "mark-compact",
  "marking=incremental,stress=50",
  "marking=concurrent,stress=50",
]) {
  test(`the leak and its retainer under ${options}`, async () => {
    const { nodes } = await snapshotOf(leak, options);
    const requests = nodes.filter((node) => node.name === "Request" && node.type === "object");
    assert.equal(requests.length, 1000);
    assert.equal(new Set(nodes.map((node) => node.id)).size, nodes.length);

    const steps = new Set();
    for (let node = requests[500]; node.name !== "globals"; ) {
      assert.equal(node.in_edges.length, 1);
      const [edge] = node.in_edges;
      steps.add(`${edge.from.name}.${edge.name}`);
      node = edge.from;
    }
    assert.deepEqual([...steps], [
      "Subscription.request",
      "Subscription.next",
      "gleaner::Array<gleaner::NanBoxed>.subscribers",
      "EventBus.(more fields)",
      "globals.bus",
    ]);

    const name = nodes.find((node) => node.type === "string" && node.name === "subscribers");
    assert.ok(name.in_edges.some((edge) => edge.type === "weak"), "the intern table's edge is weak");
  });

  test(`the timeline under ${options}`, () => {
    const file = path.join(scratch, "timeline.json");
    lox(`--gc=${options},stress=100,trace=${file}`, leak);
    const events = readJson(file);
    assert.deepEqual(new Set(events.map((event) => event.ph)), new Set(["M", "X", "C"]));
    for (const event of events) assert.ok(event.ts >= 0 && event.tid > 0 && (event.ph !== "X" || event.dur >= 0));
  });
}

test("strings stay text", async () => {
  const script = path.join(scratch, "strings.lox");
  fs.writeFileSync(script, "var s = chr(34) + chr(92) + chr(10) + chr(0) + chr(255) + chr(195) + chr(169);");
  const { nodes } = await snapshotOf(script, "");
  assert.ok(nodes.some((node) => node.name === '"\\\n\0\ufffd\u00e9'));
});
