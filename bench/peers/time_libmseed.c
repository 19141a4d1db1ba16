// Usage: time_libmseed LIBRARY FILE RECORD_BYTES PASSES
// Prints the CPU time in which libmseed 2 or 3 parses and unpacks a file's records, which are in memory.
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef int (*parse2)(char *record, int bytes, void **parsed, int record_bytes, int8_t unpack, int8_t verbose);
typedef int (*parse3)(const char *record, uint64_t bytes, void **parsed, uint32_t flags, int8_t verbose);

enum { UNPACK = 1 }; // also the value of version 3's MSF_UNPACKDATA

static int fail(const char *why) {
  fprintf(stderr, "%s\n", why);
  return 1;
}

int main(int argc, char **argv) {
  if (argc != 5) return fail("want LIBRARY FILE RECORD_BYTES PASSES");
  void *library = dlopen(argv[1], RTLD_LAZY);
  if (!library) return fail(dlerror());
  parse3 current = (parse3)dlsym(library, "msr3_parse");
  parse2 former = (parse2)dlsym(library, "msr_parse");
  if (!current && !former) return fail("the library has neither msr3_parse nor msr_parse");

  FILE *file = fopen(argv[2], "rb");
  if (!file || fseek(file, 0, SEEK_END)) return fail("cannot read the records");
  size_t size = ftell(file);
  char *records = malloc(size);
  rewind(file);
  if (!records || fread(records, 1, size, file) != size) return fail("cannot read the records");

  int step = atoi(argv[3]);
  void *parsed = NULL; // libmseed reuses it, and its buffer of samples
  clock_t before = clock();
  for (int pass = atoi(argv[4]); pass > 0; pass--)
    for (char *record = records; record < records + size; record += step)
      if (current ? current(record, step, &parsed, UNPACK, 0) : former(record, step, &parsed, step, UNPACK, 0))
        return fail("libmseed refuses a record");
  printf("%fs\n", (double)(clock() - before) / CLOCKS_PER_SEC);
  return 0;
}
