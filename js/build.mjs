// Builds the bundle that Python ships. With --check, only says whether the committed one is current.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const { outputFiles } = await build({
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: { widget: "src/widget.tsx", page: "src/page.tsx", style: "src/styles/index.css" },
  outdir: "../src/gravitree_viz/explorer/static",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "chrome111", "firefox115", "safari16.4"],
  banner: { js: "/* Built from js/. Includes Preact, fflate (MIT) and d3 (ISC): see LICENSES.txt. */" },
  write: false,
});

for (const { path, text } of outputFiles) {
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} is stale. Run "npm run build" in js/ and commit the result.`);
    process.exitCode = 1;
  }
}
