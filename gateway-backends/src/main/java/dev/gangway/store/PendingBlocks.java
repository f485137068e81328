package dev.gangway.store;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.store.internal.imports.ImportWriter;
import dev.gangway.store.internal.packs.Packs;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.commons.io.output.DeferredFileOutputStream;

/**
 * The blocks of a holder that is still being fetched, gathered with no lock held. Blocks that the
 * store lacks are written as a pack, which {@link HolderEditor#addAll} moves into the store without
 * a copy. A little of it stays in memory. It is for one thread at a time.
 */
public final class PendingBlocks implements BlockSink, Closeable {
  private static final int PACK_IN_MEMORY = 256 << 10;
  private static final int LIST_IN_MEMORY = 32 << 10;
  private static final int PIECE = 64 << 10;

  private final BlockStore store;
  private final Path folder;
  private final DeferredFileOutputStream list;
  private final DataOutputStream listing;
  private DeferredFileOutputStream pack;

  private boolean repairs;

  /** {@code folder} takes the temporary files, and must be on the store's file system. */
  public PendingBlocks(BlockStore store, Path folder) {
    this.store = store;
    this.folder = folder;
    this.list = newFile(folder, LIST_IN_MEMORY, ".list");
    this.listing = new DataOutputStream(new BufferedOutputStream(list, 512));
    this.pack = newFile(folder, PACK_IN_MEMORY, ".car");
  }

  /** Takes a block, which must come only once. */
  @Override
  public void accept(Block block) throws IOException {
    byte[] key = block.cid().multihash().toBytes();
    listing.writeInt(block.size());
    listing.writeShort(key.length);
    listing.write(key);
    if (!isStored(block)) {
      if (pack.getByteCount() == 0) {
        pack.write(Bytes.copyOf(Packs.HEADER));
      }
      pack.write(Bytes.copyOf(CarFraming.prefix(block)));
      ByteBuffer data = block.data();
      byte[] piece = new byte[Math.min(data.remaining(), PIECE)];
      while (data.hasRemaining()) {
        int count = Math.min(piece.length, data.remaining());
        data.get(piece, 0, count);
        pack.write(piece, 0, count);
      }
    }
  }

  /** Returns the bytes of the new blocks that no holder has taken yet. */
  public long unsaved() {
    return pack.getByteCount();
  }

  /** Whether it has no file. Many such holders can share one change of the store. */
  public boolean isInMemory() {
    return pack.isInMemory() && list.isInMemory();
  }

  /** Syncs the new blocks, which is better done before the store is locked. */
  public void sync() throws IOException {

    if (!pack.isInMemory()) {
      DurableFiles.sync(pack.getPath());
    }
  }

  @Override
  public void close() throws IOException {
    try {
      discard(pack);
    } finally {
      discard(list);
    }
  }

  /** Puts the new blocks in the store, and if {@code hold} has the writer's holder keep them. */
  void placeNew(ImportWriter writer, boolean hold) throws IOException {
    sync();
    if (pack.isInMemory()) {
      writer.copyPack(ByteBuffer.wrap(requireNonNull(pack.getData())), repairs, hold);
    } else {
      pack.close();
      writer.adoptPack(pack.getPath(), hold);
    }
  }

  /** Has the writer's holder keep every block that was given, new or not. */
  void holdAll(ImportWriter writer) throws IOException {
    listing.close();
    try (DataInputStream in = new DataInputStream(new BufferedInputStream(list.toInputStream()))) {
      for (long left = list.getByteCount(); left > 0; ) {
        int size = in.readInt();
        byte[] key = in.readNBytes(in.readUnsignedShort());
        writer.holdPlaced(Multihash.decode(key), size);
        left -= Integer.BYTES + Short.BYTES + key.length;
      }
    }
  }

  /** Starts a new pack, once a holder has taken the blocks of this one. */
  void nextPack() throws IOException {
    discard(pack);
    pack = newFile(folder, PACK_IN_MEMORY, ".car");
  }

  private boolean isStored(Block block) throws IOException {
    try {
      return store.find(block.cid()).isPresent();
    } catch (GatewayException damaged) {
      repairs = true;
      return false;
    }
  }

  private static DeferredFileOutputStream newFile(Path folder, int inMemory, String suffix) {
    return DeferredFileOutputStream.builder()
        .setThreshold(inMemory)
        .setBufferSize(1024)
        .setOutputFile(
            folder.resolve(Long.toHexString(ThreadLocalRandom.current().nextLong()) + suffix))
        .get();
  }

  private static void discard(DeferredFileOutputStream file) throws IOException {
    file.close();
    if (!file.isInMemory()) {
      Files.deleteIfExists(file.getPath());
    }
  }
}
