package dev.gangway.pins.list;

import static java.util.Objects.requireNonNull;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * The layout of a list that is a table.
 *
 * @param skipped the lines before the first entry: the headings, and any titles above them
 * @param cidColumns the first has a CID in every row, and the others may have one
 * @param nameColumn negative if there is none
 */
record CsvList(char delimiter, int skipped, List<Integer> cidColumns, int nameColumn) {
  private static final int MAX_TITLES = 20;

  /**
   * Finds the layout by the headings, or else by a cell that is a CID. Returns nothing if the list
   * is no table.
   */
  static Optional<CsvList> startingWith(String head) {
    List<String> lines =
        head.lines()
            .limit(MAX_TITLES)
            .map(line -> ListText.clean(line).startsWith("#") && line.contains("# ") ? "" : line)
            .toList();
    for (int at = 0; at < lines.size(); at++) {
      String line = lines.get(at);
      char delimiter =
          Stream.of(',', ';', '\t', '|')
              .max(Comparator.comparingInt(each -> cellsOf(line, each).size()))
              .orElseThrow();
      List<String> cells = cellsOf(line, delimiter);
      int cid = best(cells, cell -> Columns.isCid(cell) ? 0 : Columns.NONE);
      if (cid >= 0) {
        boolean plain =
            cid == 0 && (delimiter == '\t' || cells.size() == 1) && !line.startsWith("\"");
        return plain
            ? Optional.empty()
            : Optional.of(
                new CsvList(delimiter, 0, List.of(cid), cells.size() == 2 ? 1 - cid : -1));
      }
      if (best(cells, Columns::rankAsCid) >= 0) {
        List<String> firstRow =
            cellsOf(
                lines.stream().skip(at + 1L).filter(row -> !row.isBlank()).findFirst().orElse(""),
                delimiter);
        return Optional.of(
            new CsvList(
                delimiter,
                at + 1,
                cidColumnsUnder(cells, firstRow),
                best(cells, Columns::rankAsName)));
      }
      if (line.matches(".*(/ip[fn]s/|://).*") || Columns.isCid(line.strip().split("\\s", 2)[0])) {
        break;
      }
    }
    return Optional.empty();
  }

  void read(ListText reader) throws IOException {
    BufferedReader text = new BufferedReader(reader);
    for (int i = 0; i < skipped; i++) {
      var unused = text.readLine();
    }
    long line = skipped + 1L;
    CSVParser parser = formatWith(delimiter).parse(text);
    for (Iterator<CSVRecord> rows = parser.iterator();
        hasNext(rows, line);
        line = skipped + parser.getCurrentLineNumber() + 1) {
      List<String> cells = rows.next().toList();
      reader.reached(line);
      String address = cellAt(cells, cidColumns.get(0));
      boolean isComment = cellAt(cells, 0).startsWith("#") && !Columns.isCid(address);
      // Exports that have been joined repeat their headings.
      if (!isComment
          && Columns.rankAsCid(address) == Columns.NONE
          && !cells.stream().allMatch(String::isBlank)) {
        reader.emit(line, address, cellAt(cells, nameColumn));
        // With no headings, nothing says that one column of CIDs matters more than another.
        for (String other :
            skipped == 0
                ? cells
                : cidColumns.stream().map(column -> cellAt(cells, column)).toList()) {
          if (!other.equals(address) && Columns.isCid(other)) {
            reader.emit(line, other, "");
          }
        }
      }
    }
  }

  /**
   * A "hash" may be a checksum, so a column whose first entry looks like content wins over a better
   * heading.
   */
  private static List<Integer> cidColumnsUnder(List<String> headings, List<String> firstRow) {
    IntUnaryOperator rank = at -> Columns.rankAsCid(headings.get(at));
    IntPredicate looksRight =
        at ->
            Columns.isCid(cellAt(firstRow, at))
                || cellAt(firstRow, at).matches(".*\\bip[fn]s[/.:].*");
    List<Integer> ranked =
        IntStream.range(0, headings.size())
            .filter(at -> rank.applyAsInt(at) != Columns.NONE)
            .boxed()
            .sorted(
                Comparator.comparing((Integer at) -> !looksRight.test(at))
                    .thenComparingInt(rank::applyAsInt))
            .toList();
    return rank.applyAsInt(ranked.get(0)) == Columns.QUALIFIED
        ? ranked.stream().filter(at -> rank.applyAsInt(at) == Columns.QUALIFIED).toList()
        : ranked.subList(0, 1);
  }

  private static boolean hasNext(Iterator<CSVRecord> rows, long line) throws IOException {
    try {
      return rows.hasNext();
    } catch (UncheckedIOException e) {
      throw e.getCause() instanceof CSVException
          ? new ListText.Unreadable(line, "a quote is never closed")
          : requireNonNull(e.getCause());
    }
  }

  private static CSVFormat formatWith(char delimiter) {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(delimiter)
        .setTrailingData(true)
        .setIgnoreSurroundingSpaces(delimiter != '\t')
        .get();
  }

  private static List<String> cellsOf(String line, char delimiter) {
    try (CSVParser parser =
        formatWith(delimiter).builder().setLenientEof(true).get().parse(new StringReader(line))) {
      return parser.stream().findFirst().map(CSVRecord::toList).orElse(List.of());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the column with the lowest rank, or -1. */
  private static int best(List<String> cells, ToIntFunction<String> rank) {
    return IntStream.range(0, cells.size())
        .boxed()
        .filter(at -> rank.applyAsInt(cells.get(at)) != Columns.NONE)
        .min(Comparator.comparingInt(at -> rank.applyAsInt(cells.get(at))))
        .orElse(-1);
  }

  private static String cellAt(List<String> cells, int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : "";
  }
}
