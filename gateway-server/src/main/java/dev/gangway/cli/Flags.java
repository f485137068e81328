package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/** Offers settings as flags, and reads back those that were given. */
final class Flags {
  private static final String CONFIG = "--config";

  private Flags() {}

  static CommandSpec specOf(Subcommand command) {
    CommandSpec spec = CommandSpec.forAnnotatedObject(command);
    spec.usageMessage()
        .sortOptions(false)
        .abbreviateSynopsis(true)
        .longOptionsMaxWidth(28)
        .width(100);
    spec.addOption(
        OptionSpec.builder(CONFIG)
            .paramLabel("FILE")
            .type(Path.class)
            .description(
                "A TOML file of settings. Each flag is also a key there, and a GANGWAY_* variable.")
            .build());
    spec.addOption(option(Schema.DATA));
    command.flags().forEach(setting -> spec.addOption(option(setting)));
    return spec;
  }

  static Optional<Path> config(ParseResult parsed) {
    return Optional.ofNullable(parsed.matchedOption(CONFIG)).map(OptionSpec::getValue);
  }

  static Map<Setting<?>, List<String>> given(ParseResult parsed) {
    Map<Setting<?>, List<String>> given = new HashMap<>();
    for (OptionSpec option : parsed.matchedOptions()) {
      if (option.userObject() instanceof Setting<?> setting) {
        // Empty values are dropped from a list, so that "--flag=" clears a list that has defaults.
        List<String> values =
            setting.shape() == Setting.Shape.SWITCH
                ? List.of(String.valueOf((Object) option.getValue()))
                : option.originalStringValues();
        given.put(
            setting,
            values.stream()
                .filter(value -> !value.isEmpty() || setting.shape() != Setting.Shape.MANY)
                .toList());
      }
    }
    return given;
  }

  private static OptionSpec option(Setting<?> setting) {
    OptionSpec.Builder option = OptionSpec.builder("--" + setting.key()).userObject(setting);
    String defaults =
        setting.defaults().isEmpty()
            ? ""
            : " Default: " + String.join(", ", setting.defaults()) + ".";
    return switch (setting.shape()) {
      case SWITCH ->
          option
              .type(Boolean.class)
              .negatable(true)
              .description(
                  setting.help() + (setting.defaults().contains("true") ? " On by default." : ""))
              .build();
      case ONE ->
          option
              .type(String.class)
              .paramLabel(setting.label())
              .description(setting.help() + defaults)
              .build();
      case MANY ->
          option
              .type(String[].class)
              .paramLabel(setting.label())
              .description(setting.help() + " Repeatable." + defaults)
              .build();
    };
  }
}
