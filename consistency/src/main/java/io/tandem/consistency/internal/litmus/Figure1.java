package io.tandem.consistency.internal.litmus;

import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * The litmus tests of Figure 1 in Raad, Lahav and Vafeiadis, each with the outcome it asks about.
 */
public enum Figure1 {
  LU("lost update", "[a=r(x) w(x,a+1)] | [b=r(x) w(x,b+1)]", 0, 0),
  WS("write skew", "[a=r(x) w(y,1)] | [b=r(y) w(x,1)]", 0, 0),
  WS2("write skew variant", "[w(y,1)] [a=r(x)] | [b=r(y) w(x,1)]", 0, 0),
  LU2("lost update variant", "[w(x,1) w(y,1)] [a=r(y)] | [b=r(x) w(y,2)]", 2, 0),
  SBT("store buffering", "w(x,1) [a=r(z)] b=r(y) | w(y,1) [c=r(z)] d=r(x)", 0, 0, 0, 0),
  MPT("message passing", "w(x,1) w(y,1) | [a=r(y) b=r(x)]", 1, 0);

  private final String title;
  private final String program;

  @SuppressWarnings("ImmutableEnumChecker") // It is never written.
  private final int[] asked;

  Figure1(String title, String program, int... asked) {
    this.title = title;
    this.program = program;
    this.asked = asked;
  }

  public Litmus explore() {
    return Litmus.explore(name() + ", " + title, Program.parse(program), List.of(asked()));
  }

  Outcome asked() {
    SortedMap<String, Integer> registers = new TreeMap<>();
    for (int i = 0; i < asked.length; i++) {
      registers.put(Character.toString('a' + i), asked[i]);
    }
    return new Outcome(registers);
  }
}
