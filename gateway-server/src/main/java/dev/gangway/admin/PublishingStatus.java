package dev.gangway.admin;

import dev.gangway.internal.text.Json;
import dev.gangway.p2p.nat.Reachability;
import dev.gangway.publish.Announceable;
import dev.gangway.publish.Announcer;
import dev.gangway.publish.Republisher;
import java.io.IOException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * How far announcing and publishing have got, and what stands in their way.
 *
 * @param onDuty whether this is the server that announces
 * @param content the content to announce, which is absent if announcing is turned off
 * @param announcers one for each DHT, by its name. The map is filled once the server has the lease.
 * @param obstacle why nothing can be announced with these settings, if that is the case
 * @param remarks further warnings
 */
public record PublishingStatus(
    BooleanSupplier onDuty,
    Optional<Announceable> content,
    Map<String, Announcer> announcers,
    Supplier<List<Republisher.Status>> names,
    Supplier<Reachability> reachability,
    Optional<String> obstacle,
    Supplier<List<String>> remarks) {
  /** Returns the status of a server that publishes nothing yet. */
  public static PublishingStatus idle() {
    return new PublishingStatus(
        () -> false,
        Optional.empty(),
        Map.of(),
        List::of,
        () -> Reachability.NOT_LISTENING,
        Optional.empty(),
        List::of);
  }

  /** Returns the problems with publishing. They are not alerts, since the gateway still serves. */
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    if (onDuty.getAsBoolean() && hasContent()) {
      obstacle
          .or(this::contentFault)
          .ifPresent(why -> warnings.add("there is content to announce, but " + why));
    }
    names.get().stream()
        .filter(name -> name.sentTo().isEmpty() && !name.failures().isEmpty())
        .limit(5)
        .forEach(
            name ->
                warnings.add(
                    "the name of the key "
                        + name.key()
                        + " has not been sent: "
                        + String.join("; ", name.failures())));
    warnings.addAll(remarks.get());
    return warnings;
  }

  List<Map<String, Object>> announcements() {
    return announcers.entrySet().stream()
        .flatMap(
            each ->
                each.getValue().status().stream()
                    .map(
                        status ->
                            Json.fields(
                                "dht",
                                each.getKey(),
                                "blocks",
                                status.keys(),
                                "announced",
                                status.keys() - status.pending(),
                                "cyclePercent",
                                (int) (100 * status.sweep()),
                                "failure",
                                status.failure().orElse(""))))
        .toList();
  }

  List<Map<String, Object>> publishedNames(int limit) {
    return names.get().stream()
        .limit(limit)
        .map(
            name ->
                Json.fields(
                    "key",
                    name.key(),
                    "name",
                    name.record().name(),
                    "value",
                    name.record().value(),
                    "sequence",
                    Long.toUnsignedString(name.record().sequence()),
                    "expires",
                    name.record().expiry().truncatedTo(ChronoUnit.SECONDS),
                    "sentTo",
                    name.sentTo(),
                    "failures",
                    name.failures()))
        .toList();
  }

  private Optional<String> contentFault() {
    if (reachability.get() == Reachability.PRIVATE) {
      return Optional.of(
          "nobody on the internet can dial this gateway; forward the ports of --p2p-listen, or try"
              + " --port-mapping");
    }
    List<Announcer.Status> begun =
        announcers.values().stream().flatMap(each -> each.status().stream()).toList();
    if (begun.isEmpty()) {
      return Optional.of("no DHT server has been reached yet");
    }
    return begun.stream().allMatch(each -> each.failure().isPresent())
        ? begun.get(0).failure().map(why -> "the DHT fails: " + why)
        : Optional.empty();
  }

  private boolean hasContent() {
    try {
      return content.isPresent() && !content.get().isEmpty();
    } catch (IOException unreadable) {
      return false; // Requests to the store fail too, and they report the cause.
    }
  }
}
