// Builds the bundle that Python ships. With --check, only says whether the committed one is current.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const outdir = join(here, "../src/gravitree_viz/widgets/static");

const { outputFiles, metafile } = await build({
  absWorkingDir: here,
  entryPoints: {
    widget: "src/widget.tsx",
    page: "src/page.tsx",
    style: "src/styles/index.css",
    teaching: "src/teaching/widget.tsx",
    "teaching-style": "src/teaching/style.css",
    app: "src/app/widget.tsx",
    box: "src/app/box.ts",
    "app-style": "src/app/style.css",
  },
  outdir,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "chrome111", "firefox121", "safari16.4"],
  banner: { js: "/* gravitree-viz (MIT), built from js/. With Preact and fflate (MIT), and d3 (ISC). */" },
  metafile: true,
  write: false,
});

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/)?.[0] ?? [],
);
const licences = [...new Set(packages)]
  .sort()
  .map((name) => `${name}\n\n${readFileSync(join(here, "node_modules", name, "LICENSE"), "utf8").trim()}\n`);

for (const { path, text } of [
  ...outputFiles,
  { path: join(outdir, "LICENSES.txt"), text: licences.join("\n\n") },
]) {
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} is stale. Run "npm run build" in js/ and commit the result.`);
    process.exitCode = 1;
  }
}
