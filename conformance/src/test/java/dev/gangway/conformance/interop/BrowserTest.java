package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.ipld.Codec;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;

@Tag("interop")
class BrowserTest {
  static final Dags DAGS = new Dags();
  static final Cid FIRST = app("first");
  static final Cid SECOND = app("second");
  static final Cid NAMES =
      DAGS.directory(
          Corpus.AWKWARD_NAMES.stream()
              .collect(
                  Collectors.toMap(
                      name -> name,
                      name -> DAGS.directory(Map.of(name + ".txt", DAGS.text("inside " + name))))));

  static final Cid DOCUMENT = DAGS.document(Codec.DAG_CBOR, "{\"link\":{\"/\":\"" + NAMES + "\"}}");

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  private static ChromeDriver browser;

  /** A single-page app that shows its route, and remembers who was here before. */
  private static Cid app(String name) {
    return DAGS.directory(
        Map.of(
            "_redirects",
            DAGS.text("/* /index.html 200"),
            "index.html",
            DAGS.text(
                "<!DOCTYPE html><a href='/users/7?tab=2'>deep</a><script type=module"
                    + " src=/app.mjs></script>"),
            "app.mjs",
            DAGS.text(
                """
                const seen = localStorage.getItem("visitor") + " " + document.cookie;
                localStorage.setItem("visitor", "%1$s");
                document.cookie = "visitor=%1$s; path=/";
                const out = Object.assign(document.createElement("output"), {textContent: seen});
                out.id = location.pathname + location.search;
                document.body.append(out);
                """
                    .formatted(name))));
  }

  @BeforeAll
  static void open() {
    browser = Chromium.start();
  }

  @AfterAll
  static void close() {
    browser.quit();
  }

  private static String url(String host, String path) {
    return "http://" + host + ":" + GATEWAY.client().port() + path;
  }

  @Test
  void aSiteLandsOnItsOwnOriginWithDeepLinksAndItsOwnStorage() {
    browser.get(url("localhost", "/ipfs/" + Cid.v0(FIRST.multihash())));
    assertThat(browser.getCurrentUrl()).isEqualTo(url(FIRST + ".ipfs.localhost", "/"));
    assertThat(browser.findElement(By.id("/")).getText()).isEqualTo("null");

    browser.findElement(By.linkText("deep")).click();
    assertThat(browser.findElement(By.id("/users/7?tab=2")).getText())
        .isEqualTo("first visitor=first");

    browser.get(url("localhost", "/ipfs/" + SECOND + "/users/8"));
    assertThat(browser.findElement(By.id("/users/8")).getText()).isEqualTo("null");
  }

  @ParameterizedTest
  @ValueSource(strings = {"localhost", "127.0.0.1"})
  void aListingOfAwkwardNamesCanBeClickedThrough(String host) {
    browser.get(url(host, "/"));
    browser.findElement(By.name("open")).sendKeys("ipfs://" + NAMES + Keys.ENTER);
    for (String name : Corpus.AWKWARD_NAMES) {
      browser.findElement(By.linkText(name)).click();
      browser.findElement(By.linkText(name + ".txt")).click();
      assertThat(browser.findElement(By.tagName("pre")).getText()).isEqualTo("inside " + name);
      browser.navigate().back();
      browser.findElement(By.linkText("..")).click();
    }
  }

  @Test
  void aListingIsFilteredAndSortedByItsForm() {
    browser.get(url("127.0.0.1", "/ipfs/" + FIRST + "/?listing=html"));
    browser.findElement(By.cssSelector("option[value='-name']")).click();
    browser.findElement(By.name("filter")).sendKeys("I" + Keys.ENTER);
    browser.findElement(By.cssSelector("input[value=I]"));

    assertThat(browser.findElements(By.cssSelector("td:first-child")))
        .map(WebElement::getText)
        .containsExactly("index.html", "_redirects");
  }

  @Test
  void noPageIsWiderThanAPhone() throws Exception {
    browser.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", 320, "height", 640, "deviceScaleFactor", 1, "mobile", false));
    try {
      for (String path :
          List.of(
              "/",
              "/ipfs/" + NAMES + "/",
              "/ipfs/" + NAMES + "/" + "long".repeat(30),
              "/ipfs/" + DOCUMENT)) {
        browser.get(url("127.0.0.1", path));
        assertThat(Chromium.elementsPastTheEdge(browser)).as(path).isEmpty();
      }
    } finally {
      browser.executeCdpCommand("Emulation.clearDeviceMetricsOverride", Map.of());
    }
  }
}
