package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.conformance.pinning.Queues;
import dev.gangway.conformance.sites.SiteFolder;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;

@Tag("interop")
class AdminInBrowserTest {
  private static final Dags DAGS = new Dags();
  private static final Cid SITE = DAGS.directory(Map.of("index.html", DAGS.text("<p>hostile")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void theStatusPageLoadsButAServedSiteCannotCallTheApi() throws Exception {
    Client admin = TESTBED.origin().admin();
    String adminUrl = "http://127.0.0.1:" + admin.port();
    admin.send("POST", "/api/bans?kind=client&target=192.0.2.1&reason=%3Cb%3Ebold").expect(200);
    ChromeDriver browser = Chromium.start();
    TESTBED.keep(browser::quit);

    for (String host : List.of("127.0.0.1", "localhost")) {
      browser.get("http://" + host + ":" + TESTBED.origin().port() + "/ipfs/" + SITE + "/");
      Object read =
          browser.executeAsyncScript(
              """
              const [admin, done] = arguments;
              const call = admin + '/api/blocklist?rule=/ipns/victim.test';
              document.body.innerHTML = '<iframe name=f></iframe><form method=post target=f></form>';
              document.forms[0].action = call;
              const posted = new Promise(loaded => { document.querySelector('iframe').onload = loaded; document.forms[0].submit(); });
              Promise.allSettled([fetch(admin + '/api/status'), fetch(call, {method: 'POST', mode: 'no-cors'}),
                  fetch(admin + '/api/tokens?name=thief&scopes=admin', {method: 'POST', mode: 'no-cors'}), posted]).then(all => done(all[0].status));
              """,
              adminUrl);
      assertThat(read).isEqualTo("rejected");
    }
    admin.get("/api/blocklist").expectText("[]");
    admin.get("/api/tokens").expectText("[]");

    browser.get(adminUrl);
    Await.until(
        "the page is filled",
        () ->
            browser
                .findElement(By.tagName("main"))
                .getText()
                .matches("(?s)Ready.*Hit rate.*127.0.0.1.*<b>bold.*"));
    browser.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", 320, "height", 640, "deviceScaleFactor", 1, "mobile", false));
    assertThat(Chromium.elementsPastTheEdge(browser)).as("on a phone").isEmpty();
  }

  @Test
  void anOperatorSeesTheTrafficTakesContentDownAndMakesAndRevokesAToken() throws Exception {
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .empty()
                .fetching(
                    "--upstream",
                    TESTBED.origin().url(),
                    "--require-token",
                    "--admin-token",
                    "sesame"));
    Client visitor = server.client();
    ChromeDriver browser = Chromium.start();
    TESTBED.keep(browser::quit);
    // The first visit signs in, as the browser's own dialog would. A page with a password in its
    // URL cannot fetch.
    browser.get("http://operator:sesame@127.0.0.1:" + server.admin().port() + "/");
    browser.get("http://127.0.0.1:" + server.admin().port() + "/");
    awaitText(browser, "state", "Ready");

    browser.findElement(By.cssSelector("#token [name=name]")).sendKeys("Not a name\n");
    awaitText(browser, "token-result", "a token's name is");
    browser.findElement(By.cssSelector("#token [name=name]")).clear();
    browser.findElement(By.cssSelector("#token [name=quota]")).sendKeys("1 MiB");
    browser.findElement(By.cssSelector("#token [name=name]")).sendKeys("app\n");
    String bearer =
        "Authorization: Bearer "
            + browser.findElement(By.cssSelector("#token-result code")).getText();
    visitor.get("/ipfs/" + SITE + "/", bearer).expect(200);
    visitor.get("/ipfs/" + SITE + "/%3Cimg%20src=x%3E", bearer).expect(404);
    awaitText(browser, "tokens", "of 1.0 MiB");
    awaitText(browser, "failures", "<img src=x>");
    awaitText(browser, "busiest", "/ipfs/" + SITE);

    click(browser, "#busiest button");
    browser.findElement(By.name("erase")).click();
    browser.findElement(By.name("reason")).sendKeys("<i>phishing\n");
    awaitText(browser, "takedown-result", "Cached blocks erased: 2");
    awaitText(browser, "takedowns", "<i>phishing");
    visitor.get("/ipfs/" + SITE + "/", bearer).expect(410);
    browser.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", 320, "height", 640, "deviceScaleFactor", 1, "mobile", false));
    assertThat(Chromium.elementsPastTheEdge(browser)).as("on a phone").isEmpty();

    browser.executeScript("window.confirm = (question) => question.includes('the token app?')");
    click(browser, "#tokens button");

    awaitText(browser, "tokens", "None");
    visitor.get("/ipfs/" + Dags.absent("x"), bearer).expect(401);
    server.admin().send("POST", "/api/tokens?name=stranger").expect(401);
  }

  @Test
  void anOperatorRetriesAndRemovesAPinAndSeesTheMirror() throws Exception {
    Upstream upstream = TESTBED.upstream(call -> call.sendStatus(404));
    Gangway gangway = TESTBED.empty();
    gangway.run("deny", SITE).ok();
    InProcessGateway server =
        TESTBED.keep(gangway.fetching("--upstream", upstream.url(), "--mirror", upstream.url()));
    gangway.run("pin", "--offline", "--background", "--name", "<b>site", SITE).ok();
    ChromeDriver browser = Chromium.start();
    TESTBED.keep(browser::quit);
    browser.get("http://127.0.0.1:" + server.admin().port() + "/");
    awaitText(browser, "pin-counts", "1 failed");
    awaitText(browser, "pins", "<b>site");
    awaitText(browser, "mirror", "404");

    upstream.follow(Upstream.HONEST);
    server.admin().send("DELETE", "/api/blocklist?rule=/ipfs/" + SITE).expect(200);
    click(browser, "#pins button");
    awaitText(browser, "pin-counts", "1 pinned");
    browser.executeScript("window.confirm = () => true");
    click(browser, "#pins button");
    Queues.await(gangway, "pinned", 0);
  }

  /** The page replaces its rows as they change, so a button is found and clicked in one step. */
  private static void click(ChromeDriver browser, String selector) {
    browser.executeScript("document.querySelector(arguments[0]).click()", selector);
  }

  private static void awaitText(ChromeDriver browser, String id, String text) throws Exception {
    Await.until(
        id + " shows " + text, () -> browser.findElement(By.id(id)).getText().contains(text));
  }

  @Test
  void anOperatorSeesASiteAndRollsItBack() throws Exception {
    Gangway gangway = TESTBED.empty();
    gangway.run("publish", SiteFolder.of(TESTBED, "index.html=one")).ok();
    String name = gangway.run("publish", SiteFolder.of(TESTBED, "index.html=two")).ok();
    InProcessGateway server = TESTBED.keep(gangway.serve("--static-name", "site.test:" + name));
    ChromeDriver browser = Chromium.start();
    TESTBED.keep(browser::quit);
    browser.get("http://127.0.0.1:" + server.admin().port() + "/");
    awaitText(browser, "sites", "site.test");

    browser.executeScript("window.confirm = () => true");
    click(browser, "#versions button");
    awaitText(browser, "site-result", "is live under the key self");
    server.client().get("/", "Host: site.test").expectBody("one");
  }
}
