package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Entry;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.Reservation;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Function;

/** Reads a site's files of rules within the memory budget. */
final class RuleFiles {
  private RuleFiles() {}

  /**
   * Reads a whole file and parses it. The caller must have checked the file's size. {@code
   * memoryPerByte} is the most heap that the parser takes for each byte of the file.
   */
  static <T> T parse(Entry.File file, int memoryPerByte, Function<byte[], T> parser)
      throws IOException {
    RequestBudget.newHold().resize(file.size());
    ByteBuffer content = ByteBuffer.allocate((int) file.size());
    file.read(0, file.size(), content::put);
    try (Reservation unused = Decoding.reserve(memoryPerByte * file.size())) {
      return parser.apply(content.array());
    }
  }
}
