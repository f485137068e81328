package dev.gangway.conformance.harness;

import java.nio.file.Path;
import java.time.Duration;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;

/** The system's Chromium, headless, and unable to resolve any name but this machine's. */
public final class Chromium {
  private Chromium() {}

  /** Names under .test lead to this machine. */
  public static ChromeDriver start(String... flags) {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(onPath("chromium"))
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage",
                "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1,"
                    + " EXCLUDE localhost, EXCLUDE *.localhost");
    options.addArguments(flags);
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    ChromeDriver browser =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(Path.of(onPath("chromedriver")).toFile())
                .build(),
            options);
    browser.manage().timeouts().implicitlyWait(Duration.ofSeconds(30));
    return browser;
  }

  /** Describes what sticks out to the right of the window, unless it lies in a box that scrolls. */
  public static String elementsPastTheEdge(ChromeDriver browser) {
    return (String)
        browser.executeScript(
            """
            const scrolls = (box) => box && (getComputedStyle(box).overflowX == "auto" || scrolls(box.parentElement));
            return [...document.body.querySelectorAll("*")]
              .filter((each) => each.getBoundingClientRect().right > document.documentElement.clientWidth && !scrolls(each))
              .map((each) => each.outerHTML.slice(0, 80))
              .join("; ");
            """);
  }

  private static String onPath(String program) {
    return Command.shell("command -v \"$1\" || { echo \"install $1\" >&2; exit 1; }", program)
        .run()
        .ok();
  }
}
