package dev.gangway.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.Fingerprint;
import dev.gangway.internal.budget.FingerprintSet;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.pins.PinKind;
import dev.gangway.pins.PinProgress;
import dev.gangway.pins.PinRequest;
import dev.gangway.pins.Pinner;
import dev.gangway.pins.SingleAttempts;
import dev.gangway.publish.DagBlocks;
import dev.gangway.publish.Pin;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

/**
 * {@code pin add}, {@code update}, {@code rm} and {@code ls}.
 *
 * @param fetched resolves the paths to pin. It has sources even under {@code only-imported}, where
 *     {@code content} has none.
 */
record PinCommands(
    RpcContent content,
    Supplier<RpcContent> fetched,
    Uploads uploads,
    BlockStore store,
    Pinner pinner,
    Caller caller) {
  private static final long PROGRESS_EVERY_NANOS = Duration.ofMillis(500).toNanos();
  private static final String INDIRECT = "indirect";

  private interface Listing {
    void add(Cid cid, String type, String name) throws IOException;
  }

  Map<String, RpcCommand> all() {
    return Map.of(
        "pin/add",
        new RpcCommand("recursive|r name|n progress" + RpcCommand.PROVIDE, this::add),
        "pin/update",
        new RpcCommand("unpin" + RpcCommand.PROVIDE, this::update),
        "pin/rm",
        new RpcCommand("recursive|r", this::remove),
        "pin/ls",
        new RpcCommand("type|t quiet|q name|n stream|s names", this::list));
  }

  private void add(RpcCall call) throws IOException {
    boolean recursive = call.flag("recursive", true);
    List<Cid> pinned = new ArrayList<>();
    String name = call.pinName("name");
    Progress progress = new Progress(call);
    for (String argument : call.allArguments("ipfs-path")) {
      RpcContent.Target target = fetched.get().find(call, argument);
      if (recursive) {
        pinByQueue(call, target, name, progress);
      } else {
        Block root = target.block();
        progress.update(1, root.size());
        RequestBudget.pause();
        var unused =
            uploads
                .publications()
                .pin(new Pin(target.cid(), false, name), sink -> sink.accept(root));
      }
      progress.next();
      pinned.add(target.cid());
      uploads.stored().accept(List.of(target.cid()));
    }
    progress.report();
    call.response().result(Map.of("Pins", pinned));
  }

  private void update(RpcCall call) throws IOException {
    Cid from = content.find(call, call.positional(0, "from-path")).cid();
    RpcContent.Target to = fetched.get().find(call, call.positional(1, "to-path"));
    pinByQueue(
        call, to, uploads.publications().requireUpdatable(from, to.cid()).name(), PinProgress.NONE);
    uploads.stored().accept(List.of(to.cid()));
    if (call.flag("unpin", true) && !from.equals(to.cid())) {
      uploads.publications().unpin(List.of(from), true);
    }
    call.response().result(Map.of("Pins", List.of(from, to.cid())));
  }

  /**
   * As in Kubo, a call that is told of a failure has pinned nothing, and nothing is tried again.
   */
  private void pinByQueue(RpcCall call, RpcContent.Target target, String name, PinProgress progress)
      throws IOException {
    if (call.flag("offline")) {
      DagBlocks.walk(target.backend(), target.path().path(), true, block -> {});
    }
    RequestBudget.pause();

    PinRequest request =
        new PinRequest(
            PinKind.RPC,
            PinRequest.targetOf(
                ContentPath.of(target.path().path().root())
                    .join(String.join("/", target.path().path().segments()))),
            name,
            false,
            caller.owner(),
            List.of(),
            Map.of());
    new SingleAttempts(pinner).pinOrDrop(request, progress);
  }

  private void remove(RpcCall call) throws IOException {
    List<Cid> roots = new ArrayList<>();
    for (String argument : call.allArguments("ipfs-path")) {
      RequestBudget.sent(argument.length());
      roots.add(content.cidOf(call, argument));
    }
    RequestBudget.pause();
    uploads.publications().unpin(roots, call.flag("recursive", true));
    uploads.stored().accept(roots);
    call.response().result(Map.of("Pins", roots));
  }

  /**
   * Lists pins. Even without {@code stream}, the answer's single JSON object is written piece by
   * piece, since it may be very long.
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
                            + call.cidBase().format(cid)
                            + "\":"
                            + Utf8.decode(
                                    Json.line(Json.fields("Type", kind, "Name", named ? name : "")))
                                .strip()));
          }
        };
    if (call.given().isEmpty()) {
      listAll(type, call.text("name").orElse(""), call.cidBase(), listing);
    }
    for (String argument : call.flag("stream") ? call.given() : new LinkedHashSet<>(call.given())) {
      listOne(argument, content.cidOf(call, argument), type, call.cidBase(), listing);
    }
    if (!call.flag("stream")) {
      call.response().write(UTF_8.encode(any.get() ? "}}\n" : "{}\n"));
    }
  }

  private void listAll(String type, String inName, CidBase base, Listing listing)
      throws IOException {
    List<Pin> pins = uploads.publications().pins();
    try (FingerprintSet seen = new FingerprintSet()) {
      for (Pin pin : pins) {
        if (seen.add(Fingerprint.of(Utf8.encode(base.format(pin.root()))))
            && selects(type, typeOf(pin))
            && pin.name().contains(inName)) {
          listing.add(pin.root(), typeOf(pin), pin.name());
        }
      }
      for (Pin pin : selects(type, INDIRECT) && inName.isEmpty() ? pins : List.<Pin>of()) {
        DagBlocks.stored(store, pin.root(), pin.recursive())
            .writeTo(
                block -> {
                  if (seen.add(Fingerprint.of(Utf8.encode(base.format(block.cid()))))) {
                    listing.add(block.cid(), INDIRECT, "");
                  }
                });
      }
    }
  }

  private void listOne(String argument, Cid cid, String type, CidBase base, Listing listing)
      throws IOException {
    Optional<Pin> own =
        uploads.publications().findPin(cid).filter(pin -> selects(type, typeOf(pin)));
    if (own.isPresent()) {
      listing.add(cid, typeOf(own.get()), own.get().name());
      return;
    }
    for (Pin pin : selects(type, INDIRECT) ? uploads.publications().pins() : List.<Pin>of()) {
      AtomicBoolean below = new AtomicBoolean();
      DagBlocks.stored(store, pin.root(), pin.recursive())
          .writeTo(block -> below.compareAndSet(false, block.cid().equals(cid)));
      if (below.get() && !pin.root().equals(cid)) {
        listing.add(cid, "indirect through " + base.format(pin.root()), "");
        return;
      }
    }
    throw new RpcException("path '" + argument + "' is not pinned");
  }

  private static boolean selects(String wanted, String type) {
    return wanted.equals("all") || wanted.equals(type);
  }

  private static String typeOf(Pin pin) {
    return pin.recursive() ? "recursive" : "direct";
  }

  /** Reports how many blocks have been fetched, if the client has asked for {@code progress}. */
  private static final class Progress implements PinProgress {
    private final RpcCall call;
    private long blocks;
    private long bytes;
    private long earlierBlocks;
    private long earlierBytes;
    private long reportedAt = System.nanoTime();

    Progress(RpcCall call) {
      this.call = call;
    }

    /** Goes on to the call's next pin. */
    void next() {
      earlierBlocks = blocks;
      earlierBytes = bytes;
    }

    @Override
    public void update(long pinsBlocks, long pinsBytes) throws IOException {
      blocks = earlierBlocks + pinsBlocks;
      bytes = earlierBytes + pinsBytes;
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
