/* The least that a 100 Hz loop can be late on this machine. Prints the 99th percentile in ms, and the ticks missed. */
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

int main(int argc, char **argv) {
  int ticks = 100 * atoi(argv[argc - 1]), missed = 0;
  double *late = malloc(ticks * sizeof *late);
  struct timespec due, now;
  /* As the engine does, where it is allowed to. */
  sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 10});
  clock_gettime(CLOCK_MONOTONIC, &due);
  for (int i = 0; i < ticks; i++) {
    if ((due.tv_nsec += 10000000) >= 1000000000) due.tv_nsec -= 1000000000, due.tv_sec++;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    clock_gettime(CLOCK_MONOTONIC, &now);
    late[i] = (now.tv_sec - due.tv_sec) * 1e3 + (now.tv_nsec - due.tv_nsec) / 1e6;
    missed += late[i] >= 10;
  }
  qsort(late, ticks, sizeof *late, ascending);
  printf("p99 %.2f ms, %d missed", late[ticks * 99 / 100], missed);
}
