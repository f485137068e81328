package dev.gangway.admin;

import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.PeriodicTask;
import java.io.Closeable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes a line to the server's log when an alert starts, and when it ends. */
public final class AlertLog {
  private static final Logger LOG = LoggerFactory.getLogger(AlertLog.class);
  private static final Duration LOOK_EVERY = Duration.ofMillis(500);

  private final Supplier<List<Alerts.Alert>> alerts;
  private Map<String, List<String>> standing = Map.of();

  private AlertLog(Supplier<List<Alerts.Alert>> alerts) {
    this.alerts = alerts;
  }

  /** Logs the alerts that stand now, and then each change until the result is closed. */
  public static Closeable follow(Alerts alerts) {
    AlertLog log = new AlertLog(alerts::current);
    log.look();
    return PeriodicTask.every("gangway-alerts", LOOK_EVERY, log::look)::close;
  }

  /**
   * An alert's message may have a figure that changes, such as the free space. So a standing alert
   * is logged again only when it has gained a message.
   */
  private void look() {
    Map<String, List<String>> now =
        alerts.get().stream()
            .collect(
                Collectors.groupingBy(
                    Alerts.Alert::name,
                    TreeMap::new,
                    Collectors.mapping(Alerts.Alert::message, Collectors.toList())));
    now.forEach(
        (name, messages) -> {
          List<String> before = standing.getOrDefault(name, List.of());
          if (messages.size() > before.size()) {
            messages.stream()
                .filter(message -> !before.contains(message))
                .forEach(
                    message ->
                        LOG.atWarn()
                            .addKeyValue("alert", name)
                            .log("the alert {} has started: {}", name, Utf8.printable(message)));
          }
        });
    standing.keySet().stream()
        .filter(name -> !now.containsKey(name))
        .forEach(
            name -> LOG.atInfo().addKeyValue("alert", name).log("the alert {} has ended", name));
    standing = now;
  }
}
