package io.tandem.consistency.internal.litmus;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the text of a {@link Program}. */
final class ProgramParser {
  private static final int MAX_THREADS = 4;
  private static final int MAX_INSTRUCTIONS = 16;
  private static final String NAME = "[a-z][a-z0-9]{0,15}";
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?<mark>[\\[\\]]|\\|\\|?)"
              + ("|(?<target>" + NAME + ") *= *r\\( *(?<read>" + NAME + ") *\\)")
              + ("|w\\( *(?<written>" + NAME + ") *, *")
              + ("(?:(?<constant>-?[0-9]{1,6})|(?<register>"
                  + NAME
                  + ")(?<offset>[+-][0-9]{1,6})?) *\\)")
              + "|[\\s;]+");

  private final String text;
  private final List<List<Program.Block>> threads = new ArrayList<>();
  private final SortedSet<String> items = new TreeSet<>();
  private final Map<String, Integer> threadOfRegister = new HashMap<>();
  private List<Program.Block> thread = new ArrayList<>();
  private @Nullable List<Program.Instruction> transaction;
  private int instructions;

  ProgramParser(String text) {
    this.text = text;
  }

  Program parse() {
    Matcher token = TOKEN.matcher(text);
    for (int at = 0; at < text.length(); at = token.end()) {
      require(
          token.region(at, text.length()).lookingAt(),
          "expected a=r(x), w(x,1), w(x,a+1), [, ] or | at character " + (at + 1));
      if (token.group("mark") != null) {
        mark(token.group("mark"));
      } else if (token.group("read") != null) {
        load(token.group("target"), token.group("read"));
      } else if (token.group("written") != null) {
        store(token);
      }
    }
    mark("|");
    return new Program(text.strip().replaceAll("\\s+", " "), List.copyOf(items), threads);
  }

  private void mark(String mark) {
    if (mark.equals("]")) {
      require(
          transaction != null && !transaction.isEmpty(),
          "a ] closes no transaction, or an empty one");
      thread.add(new Program.Block(true, requireNonNull(transaction)));
      transaction = null;
      return;
    }
    require(transaction == null, "a [ is never closed");
    if (mark.equals("[")) {
      transaction = new ArrayList<>();
      return;
    }
    require(!thread.isEmpty(), "a thread is empty");
    require(threads.size() < MAX_THREADS, "a program may have at most " + MAX_THREADS + " threads");
    threads.add(thread);
    thread = new ArrayList<>();
  }

  private void load(String register, String item) {
    require(
        threadOfRegister.put(register, threads.size()) == null, register + " is assigned twice");
    add(new Program.Load(register, item));
  }

  private void store(Matcher token) {
    String register = token.group("register");
    require(
        register == null || Objects.equals(threadOfRegister.get(register), threads.size()),
        register + " is used before its thread assigns it");
    String constant = token.group(register == null ? "constant" : "offset");
    add(
        new Program.Store(
            token.group("written"), register, constant == null ? 0 : Integer.parseInt(constant)));
  }

  private void add(Program.Instruction instruction) {
    require(
        ++instructions <= MAX_INSTRUCTIONS,
        "a program may have at most " + MAX_INSTRUCTIONS + " reads and writes");
    items.add(instruction.item());
    if (transaction == null) {
      thread.add(new Program.Block(false, List.of(instruction)));
    } else {
      transaction.add(instruction);
    }
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
