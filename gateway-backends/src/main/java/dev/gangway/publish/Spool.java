package dev.gangway.publish;

import dev.gangway.backend.BlockStream;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarFraming;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.internal.bytes.Bytes;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Blocks that wait in a temporary file until all have come, so that a slow sender does not keep the
 * store locked. It is for one thread.
 */
public final class Spool implements BlockSink, BlockStream, Closeable {
  private final FileChannel file;
  private final OutputStream out;
  private int largest = 1;

  public Spool(Path folder) throws IOException {
    this.file = newFile(folder);
    this.out = new BufferedOutputStream(Channels.newOutputStream(file), 1 << 16);
    out.write(Bytes.copyOf(CarFraming.header(List.of(Cid.EMPTY))));
  }

  /** Opens an empty file in a folder, which goes when it is closed or the process ends. */
  public static FileChannel newFile(Path folder) throws IOException {
    return FileChannel.open(
        folder.resolve(UUID.randomUUID() + ".upload"),
        StandardOpenOption.CREATE_NEW,
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  @Override
  public void accept(Block block) throws IOException {
    largest = Math.max(largest, block.size());
    out.write(Bytes.copyOf(CarFraming.prefix(block)));
    Channels.newChannel(out).write(block.data());
  }

  @Override
  public void writeTo(BlockSink sink) throws IOException {
    out.flush();
    CarReader car = new CarReader(Channels.newInputStream(file.position(0)), largest);
    for (Optional<Block> next = car.next(); next.isPresent(); next = car.next()) {
      sink.accept(next.get());
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
