package dev.gangway.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.publish.Pins;
import dev.gangway.publish.Spool;
import dev.gangway.store.Import;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

/**
 * {@code pin add}, {@code rm} and {@code ls}.
 *
 * @param fetched finds what is to be pinned, which need not be served until then
 */
record PinCommands(RpcContent content, Supplier<RpcContent> fetched, Uploads uploads) {
  private static final long PROGRESS_EVERY_NANOS = Duration.ofMillis(500).toNanos();
  private static final String INDIRECT = "indirect";

  private interface Listing {
    void add(Cid cid, String type, String name) throws IOException;
  }

  Map<String, RpcCommand> all() {
    return Map.of(
        "pin/add",
        new RpcCommand("recursive|r name|n progress stream" + RpcCommand.PROVIDE, this::add),
        "pin/rm",
        new RpcCommand("recursive|r", this::remove),
        // kubo-rpc-client repeats its arguments as "paths".
        "pin/ls",
        new RpcCommand("type|t quiet|q name|n stream|s names paths", this::list));
  }

  private void add(RpcCall call) throws IOException {
    boolean recursive = call.flag("recursive", true);
    List<Cid> pinned = new ArrayList<>();
    Progress progress = new Progress(call);
    for (String argument : call.arguments("ipfs-path")) {
      RpcContent.Target target = fetched.get().find(call, argument);
      try (Spool blocks = uploads.newSpool()) {
        Cid root =
            Pins.walk(
                target.backend(),
                target.path().path(),
                recursive,
                block -> {
                  blocks.accept(block);
                  progress.count(block);
                });
        RequestBudget.pause();
        uploads.pins().add(root, call.text("name").orElse(""), recursive, blocks);
        pinned.add(root);
      }
    }
    progress.report();
    call.response().result(Map.of("Pins", pinned));
  }

  private void remove(RpcCall call) throws IOException {
    List<Cid> removed = new ArrayList<>();
    for (String argument : call.arguments("ipfs-path")) {
      Cid root = content.find(call, argument).cid();
      Import pin =
          uploads
              .pins()
              .find(root)
              .orElseThrow(() -> new RpcException("not pinned or pinned indirectly"));
      if (pin.role() == Import.Role.PINNED && !call.flag("recursive", true)) {
        throw new RpcException(root + " is pinned recursively");
      }
      uploads.pins().remove(pin);
      removed.add(root);
    }
    call.response().result(Map.of("Pins", removed));
  }

  /**
   * The one object of an answer that is not streamed is written as it grows too, since it may be
   * very long.
   */
  private void list(RpcCall call) throws IOException {
    String type = call.text("type").orElse("all");
    if (!type.matches("direct|indirect|recursive|all")) {
      throw new RpcException(
          "invalid type '" + type + "', must be one of {direct, indirect, recursive, all}");
    }
    boolean named = call.flag("names") || call.text("name").isPresent();
    AtomicBoolean any = new AtomicBoolean();
    Listing listing =
        (cid, kind, name) -> {
          if (call.flag("stream")) {
            call.response()
                .event(
                    named && !name.isEmpty()
                        ? Json.fields("Cid", cid, "Name", name, "Type", kind)
                        : Json.fields("Cid", cid, "Type", kind));
          } else {
            call.response()
                .write(
                    UTF_8.encode(
                        (any.getAndSet(true) ? ",\"" : "{\"Keys\":{\"")
                            + cid
                            + "\":"
                            + Utf8.decode(
                                    Json.line(Json.fields("Type", kind, "Name", named ? name : "")))
                                .strip()));
          }
        };
    if (call.given().isEmpty()) {
      listAll(type, call.text("name").orElse(""), listing);
    }
    for (String argument : call.given()) {
      listOne(argument, content.find(call, argument).cid(), type, listing);
    }
    if (!call.flag("stream")) {
      call.response().write(UTF_8.encode(any.get() ? "}}\n" : "{}\n"));
    }
  }

  private void listAll(String type, String inName, Listing listing) throws IOException {
    List<Import> pins = uploads.pins().all();
    try (FingerprintSet seen = new FingerprintSet()) {
      for (Import pin : pins) {
        if (seen.add(Fingerprint.of(rootOf(pin).toBytes()))
            && selects(type, typeOf(pin))
            && pin.name().contains(inName)) {
          listing.add(rootOf(pin), typeOf(pin), pin.name());
        }
      }
      for (Import pin :
          selects(type, INDIRECT) && inName.isEmpty() ? recursive(pins) : List.<Import>of()) {
        uploads
            .pins()
            .listBelow(
                pin,
                block -> {
                  if (seen.add(Fingerprint.of(block.cid().toBytes()))) {
                    listing.add(block.cid(), INDIRECT, "");
                  }
                });
      }
    }
  }

  private void listOne(String argument, Cid cid, String type, Listing listing) throws IOException {
    Optional<Import> own = uploads.pins().find(cid).filter(pin -> selects(type, typeOf(pin)));
    if (own.isPresent()) {
      listing.add(cid, typeOf(own.get()), own.get().name());
      return;
    }
    for (Import pin :
        selects(type, INDIRECT) ? recursive(uploads.pins().all()) : List.<Import>of()) {
      AtomicBoolean below = new AtomicBoolean();
      uploads.pins().listBelow(pin, block -> below.compareAndSet(false, block.cid().equals(cid)));
      if (below.get()) {
        listing.add(cid, "indirect through " + rootOf(pin), "");
        return;
      }
    }
    throw new RpcException("path '" + argument + "' is not pinned");
  }

  private static boolean selects(String wanted, String type) {
    return wanted.equals("all") || wanted.equals(type);
  }

  private static List<Import> recursive(List<Import> pins) {
    return pins.stream().filter(pin -> pin.role() == Import.Role.PINNED).toList();
  }

  private static String typeOf(Import pin) {
    return pin.role() == Import.Role.PINNED ? "recursive" : "direct";
  }

  private static Cid rootOf(Import pin) {
    return pin.roots().get(0);
  }

  /** Tells a client that has asked for it how many blocks have come. */
  private static final class Progress {
    private final RpcCall call;
    private long blocks;
    private long bytes;
    private long reportedAt = System.nanoTime();

    Progress(RpcCall call) {
      this.call = call;
    }

    void count(Block block) throws IOException {
      blocks++;
      bytes += block.size();
      if (System.nanoTime() - reportedAt >= PROGRESS_EVERY_NANOS) {
        report();
      }
    }

    void report() throws IOException {
      reportedAt = System.nanoTime();
      if (call.flag("progress")) {
        call.response().event(Json.fields("Progress", blocks, "Bytes", bytes));
        call.response().flush();
      }
    }
  }
}
