/* A stand-in for the vendor's RTDACAPI library. Its registers live in STATE_FILE, so that a test can see them. */
#include <fcntl.h>
#include <stdint.h>
#include <unistd.h>

enum { BASE = 0xd400, INDEX = 0x60, MODE = 0x64, WIDTH = 0x6c, CHANNELS_AT = 0x100, CHANNEL_SIZE = 16, WRITES_AT = 0x200 };

static int state(void) {
  static int fd = -1;
  if (fd < 0) fd = open(STATE_FILE, O_RDWR);
  return fd;
}

static uint32_t peek(int at) {
  uint32_t value = 0;
  return pread(state(), &value, 4, at) == 4 ? value : 0;
}

static uint32_t poke(int at, uint32_t value) { return pwrite(state(), &value, 4, at) == 4 ? value : 0; }

/* Mode, prescaler and width belong to the channel that the index register selects. */
static int place(int port) {
  int offset = port - BASE;
  return offset >= MODE && offset <= WIDTH ? CHANNELS_AT + CHANNEL_SIZE * peek(INDEX) + offset - MODE : offset;
}

int NoOfDetectedBoards(void) { return BOARDS; }

int BoardLocation(int index, int *bus, int *slot, int *vendor, int *device, int *base) {
  *bus = 3, *slot = index, *vendor = 0, *device = 0, *base = BASE;
  return 0;
}

uint32_t ReadDWord(int port) { return peek(place(port)); }

uint32_t WriteDWord(int port, uint32_t value) {
  poke(WRITES_AT, peek(WRITES_AT) + 1);
  return poke(place(port), value);
}
