package dev.gangway.conformance.sites;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Testbed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Builds a small site with each of the generators that "make interop" installs. Each has a link,
 * "About", to a second page.
 */
final class Generators {
  private Generators() {}

  /** A single-page app, whose second page is a chunk that is loaded at the click. */
  static Path vite(Testbed testbed, String about) throws IOException {
    Path project =
        SiteFolder.of(
            testbed,
            "index.html=<!DOCTYPE html><a href='/about'>About</a><main></main><script type='module'"
                + " src='/main.js'></script>",
            "main.js="
                + """
                const show = async () => (document.querySelector("main").innerHTML = (await import("./about.js")).default);
                document.querySelector("a").onclick = (event) => { event.preventDefault(); history.pushState(0, "", "/about"); show(); };
                if (location.pathname === "/about") show();
                """,
            "about.js=export default '<p id=about>" + about + "</p>'",
            "public/_redirects=/* /index.html 200",
            "public/_headers=/assets/*\n  Cache-Control: public, max-age=31536000, immutable");
    new Command(
            List.of(
                Command.PROJECT.resolve("target/vite/node_modules/.bin/vite"), "build", project))
        .run()
        .ok();
    return project.resolve("dist");
  }

  static Path astro(Testbed testbed, String about) throws IOException {
    Path project =
        SiteFolder.of(
            testbed,
            "package.json={\"type\": \"module\"}",
            "astro.config.mjs=export default { build: { format: 'file' } };",
            "src/pages/index.astro=<a href='/about'>About</a>",
            "src/pages/about.astro=<p id='about'>" + about + "</p>",
            "src/pages/404.astro=<p>Lost</p>");
    Files.createSymbolicLink(
        project.resolve("node_modules"), Command.PROJECT.resolve("target/astro/node_modules"));
    Command.shell("cd \"$1\" && node_modules/.bin/astro build", project)
        .env("ASTRO_TELEMETRY_DISABLED", 1)
        .run()
        .ok();
    return project.resolve("dist");
  }

  static Path mkDocs(Testbed testbed, String about) throws IOException {
    Path project =
        SiteFolder.of(
            testbed,
            "mkdocs.yml=site_name: Docs\ntheme: {name: mkdocs, highlightjs: false}",
            "docs/index.md=# Home",
            "docs/about.md=<p id='about'>" + about + "</p>");
    Command.shell(
            "cd \"$1\" && \"$2\" build",
            project,
            Command.PROJECT.resolve("target/mkdocs/bin/mkdocs"))
        .run()
        .ok();
    return project.resolve("site");
  }
}
