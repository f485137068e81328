package dev.gangway.cli;

import dev.gangway.app.DataDirectory;
import dev.gangway.publish.Spool;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import org.apache.commons.io.IOUtils;

/**
 * Copies input that may stall, such as a pipe, to a temporary file, so that the store is not locked
 * while the input is waited for.
 */
final class SpooledInput {
  private SpooledInput() {}

  /**
   * Returns the same bytes from a temporary file in the store, which is deleted when the stream is
   * closed.
   */
  static InputStream of(InputStream input, BlockStore store) throws IOException {
    FileChannel file =
        Spool.newFile(new DataDirectory(store.directory()).path(DataDirectory.Entry.STAGING));
    try {
      IOUtils.copyLarge(input, Channels.newOutputStream(file), new byte[1 << 16]);
      return Channels.newInputStream(file.position(0));
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }
}
