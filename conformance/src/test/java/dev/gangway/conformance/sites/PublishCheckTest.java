package dev.gangway.conformance.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.NameServer;
import dev.gangway.conformance.harness.Testbed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code publish} says of a site before it goes live, and which files it takes. */
class PublishCheckTest {
  @RegisterExtension static final Testbed TESTBED = new Testbed(new Dags());

  private static List<String> warningsOf(Path folder, Object... flags) throws IOException {
    Path config = Files.writeString(TESTBED.folder().resolve("toml"), "static-sites = true");
    Command.Result result = TESTBED.empty().run("publish", "--config", config, folder, flags);
    result.ok();
    return result.err().lines().filter(line -> line.contains("warning")).toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
              .env.local=A=1                                        | .env.local may hold secrets
              sub/.git/HEAD                                         | sub/.git may hold secrets
              tls/site.txt=-----BEGIN EC PRIVATE KEY-----           | tls/site.txt looks like a private key
              _redirects=/api/* https://api.test/:splat 200         | line 1 is ignored: a rule with status 200 must lead to a path in the site
              _redirects=/a /b 302 Country=nl                       | no conditions such as Country
              _redirects=/a/* /index.html 200! Role=admin           | nothing is protected
              _redirects=/* /app.html 200                           | line 1 leads to /app.html, which the site lacks
              _redirects=/about /                                   | line 1 never applies, since the site has that page; write 301!
              _redirects=/* / 200~/news/* /about                    | line 2 never applies, since line 1 matches first
              _redirects=https://www.a.test/* https://a.test/:splat | line 1 applies only to the paths that the site lacks
              _redirects=/a/* https://a.test:splat                  | lets a visitor choose the host
          _redirects=/a/* /a/en/:splat                          | line 1 starts redirects that never end
          _redirects=/u/:id /?u=:name                           | has :name in its target, but no such placeholder
          _headers=/*~ Cache-Control: max-age=0~/a*~ Cache-Control: max-age=9 | a cache cannot tell which
          _redirects=/a /b/:splat                               | no asterisk in its path
              _redirects=/docs/* /manual/:splat 200                 | line 1 leads into /manual/, which the site lacks
              _redirects=/docs/:page /manual/v1/:page.html          | line 1 leads into /manual/v1/, which the site lacks
              _headers=/app.wasm~ Content-Type: application/wasm    | line 1 matches no page, since the site lacks /app.wasm
              _headers=/asets/*~ Cache-Control: max-age=9           | line 1 matches no page, since the site lacks /asets
              _headers=/..%2Fa~ Cache-Control: max-age=9            | line 1 matches no page, since the site lacks /../a
              _headers=/*~ Basic-Auth: ann:secret                   | Basic-Auth protects nothing
              _headers=/*~ Content-Security-Policy: a~/about~ Content-Security-Policy: b | a browser enforces every one
          """)
  void eachFaultIsNamed(String file, String warning) throws IOException {
    assertThat(
            warningsOf(
                SiteFolder.of(TESTBED, "index.html", "about.html", file.replace('~', '\n')),
                "--hidden"))
        .singleElement()
        .asString()
        .contains(warning)
        .doesNotContain("ann:secret", "allow-site-header");
  }

  @Test
  void aSoundSiteHasNoWarningHoweverItsRulesWereSaved() throws IOException {
    Path folder =
        SiteFolder.of(
            TESTBED,
            "index.html",
            "about.html",
            ".env.example",
            "keys.html=-----BEGIN PRIVATE KEY-----",
            "_headers=/*\n  Cache-Control: max-age=60");
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
      Files.write(
          folder.resolve("_redirects"),
          "\ufeff/team /about\r\n/team/ /about\r\n\r\n/a /team\r\n/:x/:y /\r\n/b/* /about\r\n/* /index.html 200"
              .getBytes(charset));
      assertThat(warningsOf(folder, "--hidden", "--strict")).isEmpty();
    }
  }

  @Test
  void aPathThatARuleOrASymlinkAnswersIsNotMissing() throws IOException {
    Path folder =
        SiteFolder.of(
            TESTBED,
            "index.html",
            "v2/guide.html",
            "_redirects=/app/* /index.html 200\n/old/* /app/:splat\n/docs/* /v2/:splat 200",
            """
            _headers=/app/login
              X-Frame-Options: DENY
            /latest/guide
              X-Frame-Options: DENY
            /:version/guide
              Referrer-Policy: origin
            """);
    Files.createSymbolicLink(folder.resolve("latest"), Path.of("v2"));
    Files.createSymbolicLink(folder.resolve("v2/home.html"), Path.of("../index.html"));
    assertThat(warningsOf(folder, "--strict")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"../../media", "/srv/media", "../sub/../../site/index.html"})
  void aSymlinkThatLeavesTheSiteIsNamed(String target) throws IOException {
    Path folder = SiteFolder.of(TESTBED, "index.html", "sub/page.html");
    Files.createSymbolicLink(folder.resolve("sub/logo.png"), Path.of(target));
    assertThat(warningsOf(folder))
        .singleElement()
        .asString()
        .contains("sub/logo.png is a symlink that leads out of the site");
  }

  @Test
  void anEmptyBuildTheWrongFolderAndAnExportedKeyAreNamed() throws IOException {
    assertThat(warningsOf(SiteFolder.of(TESTBED, "dist/index.html")))
        .singleElement()
        .asString()
        .contains("its folder dist has one");
    Path folder = SiteFolder.of(TESTBED, "assets/empty.js=");
    assertThat(warningsOf(folder)).singleElement().asString().contains("is empty");

    TESTBED.stocked().run("key", "export", "self", "-o", folder.resolve("self.key")).ok();
    assertThat(warningsOf(folder))
        .singleElement()
        .asString()
        .contains("self.key looks like a private key");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --include .well-known                     | .well-known/a.txt .well-known/b.txt a.js a.js.map sub/b.js.map
          --include .well-known/**                  | .well-known/.c .well-known/a.txt .well-known/b.txt a.js a.js.map sub/b.js.map
          --include ./.well-known/a.txt             | .well-known/a.txt a.js a.js.map sub/b.js.map
          --include .htaccess --exclude *.map       | a.js sub/.htaccess
          --hidden --exclude .* --exclude /*.map    | a.js sub/b.js.map
          --exclude sub/                            | a.js a.js.map
          """)
  void globsChooseTheFiles(String flags, String files) throws IOException {
    Path folder =
        SiteFolder.of(
            TESTBED,
            ".env",
            ".well-known/a.txt",
            ".well-known/b.txt",
            ".well-known/.c",
            "a.js",
            "a.js.map",
            "sub/b.js.map",
            "sub/.htaccess");
    Gangway gangway = TESTBED.empty();

    assertThat(gangway.run("add", folder, flags.split(" ", -1)).ok())
        .isEqualTo(
            gangway.run("add", "--hidden", SiteFolder.of(TESTBED, files.split(" ", -1))).ok());
  }

  @Test
  void aGlobThatIsMalformedOrMatchesNothingIsNamed() throws IOException {
    Path folder = SiteFolder.of(TESTBED, "index.html");
    assertThat(warningsOf(folder, "--exclude", ".evn"))
        .singleElement()
        .asString()
        .contains(".evn has matched nothing");
    assertThat(TESTBED.empty().run("add", folder, "--exclude", "[a").err())
        .contains("--exclude", "is not a glob");
  }

  @Test
  void aMistypedDnsLinkIsShownWithTheRightOne() throws Exception {
    Gangway gangway = TESTBED.empty();
    Path folder = SiteFolder.of(TESTBED, "index.html");
    String name = gangway.run("publish", folder).ok();
    NameServer dns =
        TESTBED
            .keep(new NameServer())
            .txt("_dnslink.good.test", 60, "dnslink=" + name)
            .txt("_dnslink.cut.test", 60, "dnslink=" + name.substring(0, 40))
            .txt("_dnslink.space.test", 60, "dnslink=" + name.replace("ipns", "ipfs"))
            .txt("_dnslink.twice.test.twice.test", 60, "dnslink=" + name)
            .txt("bare.test", 60, "dnslink=" + name);
    List<String> wrong = List.of("cut.test", "space.test", "twice.test", "bare.test");
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                TESTBED.origin().url(),
                "--dns",
                dns.address(),
                "--acme",
                "--acme-directory",
                "https://127.0.0.1:9/",
                "--https-listen",
                "127.0.0.1:0",
                "--acme-domain",
                "good.test",
                wrong.stream().map(domain -> "--acme-domain=" + domain).toList()));

    String published = gangway.run("publish", folder).err();
    assertThat(published).contains("URL       https://good.test:" + server.httpsPort() + "/");
    for (String said : List.of(published, gangway.run("doctor").out())) {
      assertThat(said)
          .contains(
              name.substring(0, 40) + ", which",
              "There is _dnslink.twice.test.twice.test TXT",
              "There is bare.test TXT");
      wrong.forEach(
          domain ->
              assertThat(said)
                  .contains(
                      "The right record is _dnslink." + domain + " TXT \"dnslink=" + name + "\""));
    }
  }
}
