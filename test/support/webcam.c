/* A webcam for LD_PRELOAD. It answers the V4L2 calls on /dev/zero, so that OpenCV's own backend is tested.
 *
 * Like a real driver, it grants the nearest that it can: grey pictures of 320 x 240 or 640 x 480, at 30 or
 * 15 Hz, exposures up to 20 ms, and no focus. It fills the queued buffers in turn, and drops frames when there
 * are none. A picture's level is its frame's number on the steady clock, modulo 256. It is unplugged while
 * the file that WEBCAM names is missing. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static int camera = -1, width = 320, rate = 30, exposure = 100, manual, head, tail, order[256];
static long frame, queued_at[256];
static void *buffers[32];

static long now(void) { /* in frames */
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (time.tv_sec + time.tv_nsec * 1e-9) * rate;
}

static int fail(int number) { errno = number; return -1; }

void *mmap(void *at, size_t length, int access, int flags, int file, off_t offset) {
  void *(*real)(void *, size_t, int, int, int, off_t) = dlsym(RTLD_NEXT, "mmap");
  if (file < 0 || file != camera) return real(at, length, access, flags, file, offset);
  return buffers[offset >> 12] = real(at, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

int close(int file) {
  if (file == camera) camera = -1;
  return ((int (*)(int))dlsym(RTLD_NEXT, "close"))(file);
}

int ioctl(int file, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *data = va_arg(rest, void *);
  va_end(rest);
  if (_IOC_TYPE(request) != 'V') return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(file, request, data);
  if (access(getenv("WEBCAM"), F_OK)) return fail(ENODEV);
  camera = file;
  struct v4l2_pix_format *format = &((struct v4l2_format *)data)->fmt.pix;
  struct v4l2_fract *period = &((struct v4l2_streamparm *)data)->parm.capture.timeperframe;
  struct v4l2_buffer *buffer = data;
  struct v4l2_control *control = data;
  struct v4l2_queryctrl *query = data;
  switch ((unsigned)request) {
    case VIDIOC_QUERYCAP:
      ((struct v4l2_capability *)data)->capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
      return 0;
    case VIDIOC_S_FMT:
      width = format->width > 480 ? 640 : 320; /* falls through */
    case VIDIOC_G_FMT:
      *format = (struct v4l2_pix_format){width, width * 3 / 4, V4L2_PIX_FMT_GREY, V4L2_FIELD_NONE, width, width * width * 3 / 4};
      return 0;
    case VIDIOC_S_PARM:
      rate = period->denominator > 22 * period->numerator ? 30 : 15; /* falls through */
    case VIDIOC_G_PARM:
      *period = (struct v4l2_fract){1, rate};
      return 0;
    case VIDIOC_REQBUFS:
    case VIDIOC_STREAMOFF:
      head = tail = frame = 0; /* falls through */
    case VIDIOC_STREAMON:
      return 0;
    case VIDIOC_QUERYBUF:
      buffer->length = 640 * 480;
      buffer->m.offset = buffer->index << 12;
      return 0;
    case VIDIOC_QBUF:
      order[tail % 256] = buffer->index;
      queued_at[tail++ % 256] = now();
      return 0;
    case VIDIOC_DQBUF:
      if (head == tail) return fail(EINVAL);
      frame = 1 + (frame > queued_at[head % 256] ? frame : queued_at[head % 256]);
      while (now() < frame) usleep(1000);
      buffer->index = order[head++ % 256];
      buffer->length = 640 * 480;
      buffer->bytesused = width * width * 3 / 4;
      buffer->timestamp = (struct timeval){frame / rate, frame % rate * 1000000 / rate};
      memset(buffers[buffer->index], frame % 256, buffer->bytesused);
      return 0;
    case VIDIOC_QUERYCTRL:
      query->maximum = 200;
      return query->id == V4L2_CID_EXPOSURE_AUTO || query->id == V4L2_CID_EXPOSURE_ABSOLUTE ? 0 : fail(EINVAL);
    case VIDIOC_S_CTRL:
      if (control->id == V4L2_CID_EXPOSURE_AUTO) manual = control->value == V4L2_EXPOSURE_MANUAL;
      else if (manual) exposure = control->value > 200 ? 200 : control->value;
      else return fail(EACCES);
      return 0;
    case VIDIOC_G_CTRL:
      control->value = exposure;
      return 0;
  }
  return fail(EINVAL);
}
