package dev.gangway.servlet.internal.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ZipWriterTest {
  private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 20);

  @TempDir Path temp;

  /** The zeros of a large file become holes, so it takes little of the disk. */
  private static void append(FileChannel out, ByteBuffer bytes) throws IOException {
    if (bytes.isDirect()) {
      out.position(out.position() + bytes.remaining());
    }
    while (!bytes.isDirect() && bytes.hasRemaining()) {
      out.write(bytes);
    }
  }

  @Test
  void pastFourGibibytesAndSixtyFiveThousandEntriesItIsZip64() throws IOException {
    long size = 4097L << 20;
    Path file = temp.resolve("large.zip");
    try (FileChannel out =
            FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        ZipWriter zip = new ZipWriter(bytes -> append(out, bytes))) {
      zip.file(
          "large",
          new Entry.File() {
            @Override
            public long size() {
              return size;
            }

            @Override
            public void read(long offset, long length, ByteSink sink) throws IOException {
              for (long at = 0; at < length; at += ZEROS.capacity()) {
                sink.write(ZEROS.duplicate());
              }
            }
          });
      for (int i = 0; i < 66_000; i++) {
        zip.directory(i + "/", Attributes.NONE);
      }
      zip.file("last", Entry.File.of(UTF_8.encode("text")));
      zip.end();
    }
    try (ZipFile zip = new ZipFile(file.toFile())) {
      assertThat(zip.size()).isEqualTo(66_002);
      assertThat(zip.getEntry("large").getSize()).isEqualTo(size);
      assertThat(zip.getInputStream(zip.getEntry("large")).readNBytes(200_000))
          .isEqualTo(new byte[200_000]);
      assertThat(zip.getInputStream(zip.getEntry("last"))).hasContent("text");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "..\\a, ..%5Ca",
    "C:a, C%3Aa",
    "'.. ', ..%20",
    "a./b., a%2E/b%2E",
    "../a/./.., ../a/./..",
    "..., ..%2E",
    "NUL, %4EUL",
    "src/aux.c, src/%61ux.c",
    "console/com10, console/com10",
    "ü 日本.txt, ü 日本.txt"
  })
  void aNameIsMadeOneThatWindowsTakesAsItIs(String stored, String expected) {
    try (ZipWriter zip = new ZipWriter(bytes -> {})) {
      assertThat(zip.nameOf(stored)).isEqualTo(expected);
    }
  }

  @Test
  void namesThatAreNotUtf8StayDistinct() {
    try (ZipWriter zip = new ZipWriter(bytes -> {})) {
      assertThat(zip.nameOf(Utf8.decode("café".getBytes(ISO_8859_1)) + "😀")).isEqualTo("caf%E9😀");
    }
  }
}
