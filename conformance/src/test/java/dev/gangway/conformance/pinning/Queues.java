package dev.gangway.conformance.pinning;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.util.List;

/** Looks at a data directory's queue of pins, as a script would. */
public final class Queues {
  private Queues() {}

  public static List<Json> entries(Gangway gangway, Object... flags) {
    return Json.parse(Utf8.encode("{\"all\":" + gangway.run("pins", "--json", flags).ok() + "}"))
        .list("all", Json.class);
  }

  public static void await(Gangway gangway, String status, int count) throws Exception {
    Await.until(
        count + " are " + status, () -> entries(gangway, "--status", status).size() == count);
  }
}
