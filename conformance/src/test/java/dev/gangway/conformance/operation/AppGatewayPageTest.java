package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Chromium;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Media;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Utf8;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.commons.lang3.ArrayUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.chrome.ChromeDriver;

/**
 * Runs the commands of "A gateway for your app" as they are written, with a local upstream in place
 * of the network.
 */
@Tag("interop")
class AppGatewayPageTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] CAT = new Media.Sample("a.png", "image/png").bytes();
  private static final Cid ALBUM =
      DAGS.directory(
          Map.of(
              "cat.png",
              DAGS.file(CAT),
              "trap.svg",
              DAGS.text(
                  "<svg xmlns='http://www.w3.org/2000/svg'><script>window.ran ="
                      + " true</script></svg>"),
              "login.html",
              DAGS.text("<html>")));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void itsCommandsLeadToAGalleryThatOtherSitesCannotUse() throws Exception {
    String page = Files.readString(Command.PROJECT.resolve("docs/tokens.md"));
    Upstream app = TESTBED.upstream(Upstream.SILENT);
    String origin = "http://app.test:" + app.port();
    List<String> blocks =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(page.replace("https://app.example", origin))
            .results()
            .map(block -> block.group(1))
            .toList();
    Path folder = TESTBED.folder();
    UnaryOperator<Command> asUser =
        command ->
            command
                .env("PATH", Gangway.LAUNCHER.getParent() + ":" + System.getenv("PATH"))
                .env("GANGWAY_DATA", folder.resolve("data"))
                .env("CID", ALBUM);
    Daemon server =
        TESTBED.keep(
            Gangway.start(
                asUser
                    .apply(
                        Command.shell(
                            blocks
                                .get(0)
                                .replace(
                                    "gangway serve",
                                    "echo \"$TOKEN\" > \"$1\"; exec gangway serve"),
                            folder.resolve("secret")))
                    .env("GANGWAY_UPSTREAM", TESTBED.origin().url())
                    .env("GANGWAY_DNS", "127.0.0.1:9")
                    .env("GANGWAY_LISTEN", "127.0.0.1:0")
                    .env("GANGWAY_ADMIN", "127.0.0.1:0")));

    String secret = Files.readString(folder.resolve("secret")).strip();
    assertThat(
            asUser
                .apply(Command.shell(blocks.get(1).replace(":8080", ":" + server.port())))
                .env("TOKEN", secret)
                .run()
                .bytes())
        .isEqualTo(ArrayUtils.addAll(ArrayUtils.addAll(CAT, CAT), CAT));
    server.client().get("/ipfs/" + ALBUM + "/login.html", "Origin: " + origin).expect(403);

    String gallery =
        page.replaceFirst("(?s).*```html(.*?)```.*", "$1")
            .replace(":8080", ":" + server.port())
            .replace("CID", ALBUM.toString());
    app.follow(call -> call.type("text/html").send(Utf8.encode(gallery)));
    ChromeDriver browser = Chromium.start();
    TESTBED.keep(browser::quit);
    String shown = "return document.images[0].naturalWidth > 0";
    browser.get("http://stranger.test:" + app.port());
    assertThat(browser.executeScript(shown)).as("on another site").isEqualTo(false);
    assertThat(
            browser.executeAsyncScript(
                "const [url, secret, done] = arguments; fetch(url, {headers: {Authorization:"
                    + " 'Bearer ' + secret}}).then(got => done(got.status), done)",
                server.url() + "/ipfs/" + ALBUM + "/trap.svg?fetched",
                secret))
        .as("a script's request with the token")
        .isEqualTo(200L);
    browser.get(origin);
    assertThat(browser.executeScript(shown)).as("in the app").isEqualTo(true);

    browser.get(server.url() + "/ipfs/" + ALBUM + "/trap.svg?gateway-token=" + secret);
    assertThat(browser.executeScript("return document.documentElement.tagName + ' ' + window.ran"))
        .isEqualTo("svg undefined");
  }
}
