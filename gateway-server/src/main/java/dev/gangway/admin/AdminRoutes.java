package dev.gangway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.doctor.Finding;
import dev.gangway.internal.html.Html;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Resources;
import dev.gangway.path.ContentAddress;
import java.io.Flushable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;

/** What the admin address answers, by method and path. */
public final class AdminRoutes {
  private static final Map<String, List<String>> ARGUMENTS =
      Map.ofEntries(
          Map.entry(
              "/api/tokens", List.of("name", "scopes", "origins", "rate", "quota", "expires")),
          Map.entry("/api/peers", List.of("address", "role", "id")),
          Map.entry("/api/probe", List.of("id")),
          Map.entry("/api/clients", List.of("id")),
          Map.entry("/api/bans", List.of("kind", "target", "for", "reason")),
          Map.entry("/api/blocklist", List.of("rule", "address", "reason", "author")),
          Map.entry("/api/erase", List.of("rule")),
          Map.entry("/api/limits", List.of("upload", "download")),
          Map.entry("/api/pins", List.of("id")),
          Map.entry("/api/rollback", List.of("key", "version")),
          Map.entry("/api/purge", List.of("path")),
          Map.entry("/api/doctor", List.of("path")));

  /** A response. */
  record AdminResponse(int status, String type, ByteBuffer body) {
    static AdminResponse json(int status, Object value) {
      return new AdminResponse(status, "application/json", ByteBuffer.wrap(Json.line(value)));
    }

    static AdminResponse text(String type, String text) {
      return new AdminResponse(200, type + "; charset=utf-8", UTF_8.encode(text));
    }
  }

  private interface Operation {
    Object run(ApiArguments arguments) throws IOException;
  }

  private final Map<String, Map<String, Operation>> api = new TreeMap<>();
  private final StatusApi status;
  private final Health health;
  private final Flushable changes;

  /** {@code changes} is flushed after each call that may have changed something. */
  public AdminRoutes(
      StatusApi status,
      Health health,
      PeersApi peers,
      BansApi bans,
      ContentApi content,
      TokensApi tokens,
      PinsApi pins,
      SitesApi sites,
      DoctorApi doctor,
      Flushable changes) {
    this.status = status;
    this.health = health;
    this.changes = changes;
    api.put("/api/status", Map.of("GET", status::status));
    api.put("/api/names", Map.of("GET", status::names));
    api.put("/api/peers", Map.of("GET", peers::peers, "POST", peers::add, "DELETE", peers::remove));
    api.put("/api/probe", Map.of("POST", peers::probe));
    api.put("/api/clients", Map.of("GET", peers::clients, "DELETE", peers::removeClient));
    api.put("/api/bans", Map.of("GET", bans::list, "POST", bans::add, "DELETE", bans::lift));
    api.put(
        "/api/blocklist",
        Map.of("GET", content::blocklist, "POST", content::block, "DELETE", content::unblock));
    api.put(
        "/api/tokens",
        Map.of("GET", tokens::list, "POST", tokens::create, "DELETE", tokens::remove));
    api.put("/api/pins", Map.of("GET", pins::list, "POST", pins::retry, "DELETE", pins::remove));
    api.put("/api/sites", Map.of("GET", sites::list));
    api.put("/api/rollback", Map.of("POST", sites::rollBack));
    api.put("/api/busiest", Map.of("GET", status::busiest));
    api.put("/api/failures", Map.of("GET", status::failures));
    api.put("/api/bandwidth", Map.of("GET", status::bandwidth));
    api.put("/api/limits", Map.of("GET", status::limits, "POST", status::setLimits));
    api.put("/api/erase", Map.of("POST", content::erase));
    api.put("/api/purge", Map.of("POST", content::purge));
    api.put(
        "/api/doctor",
        Map.of(
            "POST",
            arguments ->
                Map.of(
                    "findings",
                    doctor
                        .diagnose(
                            arguments.find("path").map(text -> ContentAddress.parse(text).path()))
                        .stream()
                        .map(Finding::fields)
                        .toList())));
    api.put("/api/gc", Map.of("POST", content::collectGarbage));
  }

  /**
   * Answers {@code /health} and {@code /ready}, and returns nothing for any other path. These two
   * need no token, but without it {@code /ready} gives only the names of the alerts.
   */
  Optional<AdminResponse> probe(String path, boolean authorized) {
    if (path.equals("/health")) {
      List<String> faults = health.faults();
      return Optional.of(
          faults.isEmpty()
              ? AdminResponse.json(200, Map.of("healthy", true))
              : AdminResponse.json(503, Json.fields("healthy", false, "faults", faults)));
    }
    if (!path.equals("/ready")) {
      return Optional.empty();
    }
    Map<String, Object> readiness = status.readiness(authorized);
    return Optional.of(
        AdminResponse.json(Boolean.TRUE.equals(readiness.get("ready")) ? 200 : 503, readiness));
  }

  AdminResponse answer(String method, String path, ApiArguments arguments) throws IOException {
    Map<String, Operation> methods = api.get(path);
    if (methods == null) {
      return page(path);
    }
    boolean reads = method.equals("GET") || method.equals("HEAD");
    Operation call = methods.get(reads ? "GET" : method);
    if (call == null) {
      throw new ApiException(
          405, path + " takes only " + String.join(", ", new TreeSet<>(methods.keySet())));
    }
    if (!reads) {
      arguments.requireOnly(ARGUMENTS.getOrDefault(path, List.of()));
    }
    AdminResponse answer = AdminResponse.json(200, call.run(arguments));
    if (!reads) {
      changes.flush();
    }
    return answer;
  }

  private AdminResponse page(String path) {
    return switch (path) {
      case "/metrics" -> AdminResponse.text("text/plain; version=0.0.4", status.metrics());
      case "/" -> AdminResponse.text("text/html", Resources.text(AdminRoutes.class, "status.html"));
      case "/status.js", "/widgets.js", "/actions.js" ->
          AdminResponse.text(
              "text/javascript", Resources.text(AdminRoutes.class, path.substring(1)));
      case "/status.css" ->
          AdminResponse.text(
              "text/css", Html.STYLE + Resources.text(AdminRoutes.class, "status.css"));
      default ->
          throw new ApiException(
              404,
              "there is nothing here; there are /, /health, /ready, /metrics, "
                  + String.join(", ", api.keySet()));
    };
  }
}
