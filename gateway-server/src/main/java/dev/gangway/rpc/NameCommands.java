package dev.gangway.rpc;

import dev.gangway.backend.Backend;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.SigningKey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/** {@code key}, {@code name}, {@code id} and {@code version}. */
record NameCommands(RpcContent content, RpcServer.Parts parts, Caller caller) {
  /**
   * The version that the API reports. Clients choose their requests by it, so it is that of the
   * Kubo release whose API this one follows.
   */
  private static final String KUBO_VERSION = "0.43.1";

  Map<String, RpcCommand> all() {
    RpcCommand list =
        new RpcCommand(
            "l ipns-base",
            call ->
                call.response()
                    .result(
                        Map.of(
                            "Keys",
                            parts.keys().all().entrySet().stream()
                                .map(each -> describe(each.getKey(), each.getValue(), call))
                                .toList())));
    return Map.of(
        "key/gen",
        new RpcCommand(
            "ipns-base size|s type|t=ed25519",
            call -> {
              String label = call.argument("name");
              call.response().result(describe(label, parts.keys().generate(label), call));
            }),
        "key/list",
        list,
        "key/ls",
        list,
        "key/rm",
        new RpcCommand("l ipns-base", this::removeKeys),
        "key/rename",
        new RpcCommand("force|f ipns-base", this::renameKey),
        "name/publish",
        new RpcCommand(
            "key|k resolve lifetime|t ttl sequence ipns-base quieter|Q allow-offline"
                + " allow-delegated v1compat=true",
            this::publish),
        "name/resolve",
        new RpcCommand(
            "recursive|r nocache|n stream|s dht-record-count|dhtrc=16 dht-timeout|dhtt=1m0s",
            this::resolve),
        "id",
        new RpcCommand("format|f peerid-base", this::identify),
        "version",
        new RpcCommand(
            "number|n commit repo all",
            call ->
                call.response()
                    .result(
                        Json.fields(
                            "Version",
                            KUBO_VERSION,
                            "Commit",
                            parts.self().agent().replace('/', '-'),
                            "Repo",
                            "",
                            "System",
                            System.getProperty("os.arch")
                                + "/"
                                + System.getProperty("os.name").toLowerCase(Locale.ROOT),
                            "Golang",
                            ""))));
  }

  private void removeKeys(RpcCall call) throws IOException {
    List<String> labels = call.arguments("name").stream().distinct().toList();
    List<Object> removed = new ArrayList<>();
    for (String label : labels) {
      removed.add(describe(label, parts.keys().requireRemovable(label), call));
    }
    for (String label : labels) {
      parts.keys().remove(label);
    }
    call.response().result(Map.of("Keys", removed));
  }

  private void renameKey(RpcCall call) throws IOException {
    String from = call.positional(0, "name");
    String to = call.positional(1, "newName");
    boolean replaced = parts.names().renameKey(from, to, call.flag("force"));
    call.response()
        .result(
            Json.fields(
                "Was",
                from,
                "Now",
                to,
                "Id",
                format(parts.keys().find(to).orElseThrow().name(), call, "ipns-base", "base36"),
                "Overwrite",
                replaced));
  }

  private void publish(RpcCall call) throws IOException {
    String key = call.text("key").orElse(Keys.SELF);
    String label = parts.keys().labelOf(key).orElse(key);
    caller.requireKey(label);
    RecordTerms terms = RecordTerms.of(call.duration("lifetime"), call.duration("ttl"));
    String argument = call.argument("ipfs-path");
    if (call.flag("resolve", true)) {
      var unused = content.find(call, argument).block();
    }

    RequestBudget.pause();
    IpnsRecord record =
        caller
            .viewOf(parts.publications())
            .publish(
                label,
                RpcContent.parse(argument),
                terms,
                call.parsed(
                        "sequence",
                        text -> Long.parseUnsignedLong(GoValues.integer(text).toString()))
                    .map(OptionalLong::of)
                    .orElse(OptionalLong.empty()),
                false);
    call.response()
        .result(
            Json.fields(
                "Name",
                format(record.name(), call, "ipns-base", "base36"),
                "Value",
                record.value()));
  }

  private void resolve(RpcCall call) throws IOException {
    String name =
        call.given().isEmpty() ? parts.keys().self().name().toString() : call.given().get(0);
    ContentPath path =
        RpcContent.parse(name.startsWith("/") || name.contains("://") ? name : "/ipns/" + name);
    if (call.flag("nocache")) {
      IpnsName.tryParse(path.root()).ifPresent(parts.forget());
    }
    Backend backend = content.admit(call, path);
    call.response()
        .result(
            Map.of(
                "Path",
                call.flag("recursive", true) || path.immutable().isPresent()
                    ? RpcContent.immutable(path, backend)
                    : RpcContent.oneStep(path, backend)));
  }

  private void identify(RpcCall call) throws IOException {
    Identity identity =
        parts.self().ownsIdentity()
            ? new Identity(parts.keys().self())
            : parts.self().p2p().identity();
    IpnsName self = IpnsName.parse(identity.id().toString());
    if (!call.given().stream().allMatch(id -> IpnsName.tryParse(id).equals(Optional.of(self)))) {
      throw new RpcException(400, "the id of another peer is not supported by Gangway");
    }
    call.response()
        .result(
            Json.fields(
                "ID",
                format((IpnsName.Key) self, call, "peerid-base", "b58mh"),
                "PublicKey",
                Base64.getEncoder().encodeToString(identity.publicKey()),
                "Addresses",
                parts.self().p2p().discoverability().addresses().stream()
                    .map(address -> address + "/p2p/" + identity.id())
                    .sorted()
                    .toList(),
                "AgentVersion",
                parts.self().agent(),
                "Protocols",
                parts.self().p2p().protocols()));
  }

  private static Map<String, Object> describe(String label, SigningKey key, RpcCall call) {
    return Json.fields("Name", label, "Id", format(key.name(), call, "ipns-base", "base36"));
  }

  private static String format(IpnsName.Key name, RpcCall call, String option, String byDefault) {
    return switch (call.text(option).orElse(byDefault)) {
      case "b58mh", "v0" -> name.multihash().toString();
      case "base36", "k" -> name.toString();
      case "base32", "b" -> Cid.v1(Multicodec.LIBP2P_KEY, name.multihash()).toString();
      default ->
          throw new RpcException(
              400,
              "the option \""
                  + option
                  + "\" is supported by Gangway only as base36, base32 or b58mh");
    };
  }
}
