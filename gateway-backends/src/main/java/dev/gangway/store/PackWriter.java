package dev.gangway.store;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/** Appends blocks to new packs in the staging folder, starting another when one is full. */
final class PackWriter implements Closeable {
  private final Change change;
  private final ByteBuffer pending = ByteBuffer.allocateDirect(256 << 10);
  private @Nullable FileChannel file;
  private long pack;
  private int size;

  PackWriter(Change change) {
    this.change = change;
  }

  Location append(Block block) throws IOException {
    ByteBuffer prefix = CarFraming.prefix(block);
    int length = prefix.remaining() + block.size();
    if (file == null || (long) size + length > change.files().packSize()) {
      finish();
      pack = change.index().newPack();
      file = change.stage(change.files().packs().file(pack));
      size = 0;
      write(Packs.HEADER.duplicate());
    }
    Location location = new Location(pack, size, length);
    write(prefix);
    write(block.data());
    return location;
  }

  /** Syncs and closes the pack that is being written, if any. */
  void finish() throws IOException {
    if (file != null) {
      drain();
      file.force(true);
      close();
    }
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
      file = null;
    }
  }

  private void write(ByteBuffer bytes) throws IOException {
    size += bytes.remaining();
    while (bytes.hasRemaining()) {
      int count = Math.min(bytes.remaining(), pending.remaining());
      pending.put(bytes.slice(bytes.position(), count));
      bytes.position(bytes.position() + count);
      if (!pending.hasRemaining()) {
        drain();
      }
    }
  }

  private void drain() throws IOException {
    pending.flip();
    while (pending.hasRemaining()) {
      requireNonNull(file).write(pending);
    }
    pending.clear();
  }
}
