/* The roundTrip and rate measures of measures.js, on GNOME Software's GsWorkerThread. */

#include <gs-worker-thread.h>
#include <stdio.h>

static GsWorkerThread *worker;
static int sent, received, total;

static void send_one (void);

static void
echo (GTask *task, gpointer source, gpointer data, GCancellable *cancellable)
{
  g_task_return_int (task, GPOINTER_TO_INT (data));
}

static void
on_result (GObject *source, GAsyncResult *result, gpointer expected)
{
  if (g_task_propagate_int (G_TASK (result), NULL) != GPOINTER_TO_INT (expected))
    g_error ("A result is wrong");
  received++;
  if (sent < total)
    send_one ();
}

static void
send_one (void)
{
  gpointer data = GINT_TO_POINTER (sent++);
  GTask *task = g_task_new (NULL, NULL, on_result, data);

  g_task_set_task_data (task, data, NULL);
  gs_worker_thread_queue (worker, G_PRIORITY_DEFAULT, echo, task);
}

/* Microseconds a task. */
static double
stream (int count, int in_flight)
{
  gint64 start = g_get_monotonic_time ();

  sent = received = 0;
  total = count;
  while (sent < in_flight)
    send_one ();
  while (received < total)
    g_main_context_iteration (NULL, TRUE);
  return (double) (g_get_monotonic_time () - start) / count;
}

int
main (int argc, char **argv)
{
  worker = gs_worker_thread_new ("bench");
  stream (1000, 1);
  printf ("%f\n", g_str_equal (argv[1], "rate") ? 1e6 / stream (30000, 500) : stream (5000, 1));
  return 0;
}
