package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Testbed;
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
              Promise.allSettled([fetch(admin + '/api/status'), fetch(call, {method: 'POST', mode: 'no-cors'}), posted]).then(all => done(all[0].status));
              """,
              adminUrl);
      assertThat(read).isEqualTo("rejected");
    }
    admin.get("/api/blocklist").expectText("[]");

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
}
