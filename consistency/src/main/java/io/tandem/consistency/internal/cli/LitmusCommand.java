package io.tandem.consistency.internal.cli;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.litmus.Figure1;
import io.tandem.consistency.internal.litmus.Litmus;
import io.tandem.consistency.internal.litmus.Program;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code consistency litmus}. */
@Command(
    name = "litmus",
    description = "Shows which outcomes of small programs each engine allows.",
    footer = {
      "",
      "Exit code: 0, or 1 if Tandem or a reference engine falls short of its model,",
      "2 for a bad program, 3 for one that is too large to explore."
    })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class LitmusCommand implements Callable<Integer> {
  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  @Parameters(
      paramLabel = "PROGRAM",
      description = {
        "LU, WS, WS2, LU2, SBT or MPT (by default all six), or a program",
        "such as '[a=r(x) w(x,a+1)] | w(x,5) [b=r(x)]'."
      })
  List<String> programs = new ArrayList<>();

  @Override
  public Integer call() {
    List<String> chosen =
        programs.isEmpty() ? Stream.of(Figure1.values()).map(Figure1::name).toList() : programs;
    PrintWriter out = spec.commandLine().getOut();
    boolean foundFault = false;
    try {
      for (Supplier<Litmus> test : chosen.stream().map(this::parse).toList()) {
        Litmus litmus = test.get();
        out.printf("%s%n%n", litmus);
        foundFault |= litmus.foundFault();
      }
    } catch (Deadline.GaveUp e) {
      out.println("undecided: " + e.getMessage());
      return foundFault ? Exit.VIOLATED : Exit.UNDECIDED;
    }
    if (programs.isEmpty()) {
      out.println(
          "* is the outcome in Figure 1 of Raad, Lahav and Vafeiadis, 'On the Semantics of");
      out.println("  Snapshot Isolation'. SBT's needs weak memory, so no interleaving reaches it.");
    }
    return foundFault ? Exit.VIOLATED : Exit.HOLDS;
  }

  private Supplier<Litmus> parse(String text) {
    for (Figure1 test : Figure1.values()) {
      if (test.name().equalsIgnoreCase(text)) {
        return test::explore;
      }
    }
    try {
      Program program = Program.parse(text);
      return () -> Litmus.explore("Program", program, List.of());
    } catch (IllegalArgumentException e) {
      throw new CommandLine.ParameterException(
          spec.commandLine(),
          "Not one of "
              + Arrays.toString(Figure1.values())
              + ", and not a program: "
              + e.getMessage());
    }
  }
}
