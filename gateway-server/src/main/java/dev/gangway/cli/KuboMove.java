package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.app.ErrorMessages;
import dev.gangway.block.Block;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.kubo.KuboRpc;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import dev.gangway.web.WebResponse;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.net.ConnectException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Copies a running Kubo's pins and MFS root, each as an import of its own. What an earlier run has
 * copied is skipped.
 */
final class KuboMove {
  private static final String MFS = "Kubo's MFS root";
  private static final String PARTIAL_MFS = MFS + ", in part";

  private record Copied(Cid root, String name) {}

  private final KuboRpc kubo;
  private final BlockStore store;
  private final BucketUpload upload;
  private final int maxBlock;
  private final Terminal terminal;
  private final Map<Copied, Import> earlier = new HashMap<>();
  private long failures;

  KuboMove(KuboRpc kubo, BlockStore store, BucketUpload upload, int maxBlock, Terminal terminal) {
    this.kubo = kubo;
    this.store = store;
    this.upload = upload;
    this.maxBlock = maxBlock;
    this.terminal = terminal;
  }

  /**
   * Returns whether everything was copied. The list of pins may be long, so it is kept in a
   * temporary file.
   */
  boolean run(boolean requireComplete) throws IOException {
    Cid mfs = kubo.mfsRoot();
    store
        .imports()
        .forEach(
            stored ->
                stored
                    .roots()
                    .forEach(root -> earlier.put(new Copied(root, stored.name()), stored)));
    boolean mfsIsPinned = false;
    try (FileChannel list =
        FileChannel.open(
            Files.createTempFile("gangway-pins", ""),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE)) {
      Writer writing = Channels.newWriter(list, UTF_8);
      long count = kubo.listPins(writing);
      writing.flush();
      BufferedReader lines = new BufferedReader(Channels.newReader(list.position(0), UTF_8));
      for (long number = 1; number <= count; number++) {
        KuboRpc.Pin pin = kubo.parsePin(lines.readLine());
        mfsIsPinned |= pin.recursive() && pin.cid().equals(mfs);
        move(pin, "pin " + number + "/" + count, false);
      }
    }
    if (!mfsIsPinned) {
      move(new KuboRpc.Pin(mfs, MFS, true), "MFS root", !requireComplete);
    }
    if (failures > 0) {
      terminal.error(
          Terminal.count(failures, "root")
              + " could not be copied; run this again to try those alone");
    }
    return failures == 0;
  }

  private void move(KuboRpc.Pin pin, String task, boolean mayBePartial) throws IOException {
    String name =
        !pin.name().isEmpty() ? pin.name() : pin.recursive() ? "Kubo's pin" : "Kubo's direct pin";
    try {
      Import known = earlier.get(new Copied(pin.cid(), name));
      Import stored =
          known != null
              ? known
              : pin.recursive()
                  ? copyDag(pin.cid(), name, task, mayBePartial)
                  : copyBlock(pin.cid(), name);
      upload.publish(store, stored);
      terminal.message(
          task
              + ": "
              + (known != null
                  ? "already stored"
                  : "stored "
                      + Terminal.count(stored.blocks(), "block")
                      + ", "
                      + Bytes.readableSize(stored.bytes()))
              + (pin.name().isEmpty() ? "" : " (" + stored.name() + ")"));
      terminal.result(pin.cid().toString());
    } catch (ConnectException gone) {
      throw new IOException(gone.getMessage() + ", and run this again to go on", gone);
    } catch (IOException | GatewayException e) {
      terminal.error(task + ", " + pin.cid() + ": " + ErrorMessages.describe(e));
      failures++;
    }
  }

  private Import copyBlock(Cid cid, String name) throws IOException {
    Block block = kubo.block(cid, maxBlock);
    return store.add(
        name,
        sink -> {
          sink.accept(block);
          return List.of(cid);
        });
  }

  /**
   * Imports a whole DAG. If Kubo lacks a block and {@code mayBePartial} is true, it imports the
   * blocks that Kubo has, since MFS may refer to content that Kubo has never fetched.
   */
  private Import copyDag(Cid root, String name, String task, boolean mayBePartial)
      throws IOException {
    long size =
        terminal.interactive()
            ? kubo.sizeOf(root).orElse(ProgressDisplay.UNKNOWN_TOTAL)
            : ProgressDisplay.UNKNOWN_TOTAL;
    try (ProgressDisplay bar = terminal.bar(task);
        WebResponse car = kubo.export(root, false);
        InputStream whole = SpooledInput.of(bar.watch(car.body(), size), store)) {
      return store.importCompleteCar(name, new CarReader(whole, maxBlock));
    } catch (GatewayException e) {
      if (!mayBePartial || e.kind() != Kind.MISSING_BLOCK) {
        throw e;
      }
    }
    try (ProgressDisplay bar = terminal.bar(task);
        WebResponse car = kubo.export(root, true);
        InputStream held = SpooledInput.of(bar.watch(car.body(), size), store)) {
      kubo.requireNoLateError(car);
      BlockStore.CarImport part = store.importCar(PARTIAL_MFS, new CarReader(held, maxBlock));
      part.firstMissing()
          .ifPresent(
              cid ->
                  terminal.warning(
                      "MFS refers to content that Kubo does not hold, such as "
                          + cid
                          + "; the rest was copied"));
      return part.stored();
    }
  }
}
