# The guest's first process. It adds a user, and has systemd log that user in on tty1 to run main.js.
# The checkout is at /mnt. Nothing that is written here outlasts the guest.

[ $$ = 1 ] || { echo 'This is only for the guest of npm run test:desktop.' >&2; exit 1; }
export PATH=/usr/sbin:/usr/bin

mount -t proc proc /proc
useradd --create-home --groups systemd-journal tester

# RealtimeKit serves only a user who has a session at a seat.
cat >/etc/systemd/system/desktop-test.service <<'UNIT'
[Unit]
Wants=dbus.service systemd-logind.service systemd-user-sessions.service rtkit-daemon.service polkit.service
After=dbus.service systemd-logind.service systemd-user-sessions.service rtkit-daemon.service polkit.service
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate

[Service]
User=tester
PAMName=login
TTYPath=/dev/tty1
StandardInput=tty
StandardOutput=file:/dev/ttyS1
StandardError=journal
Environment=XDG_SEAT=seat0 XDG_VTNR=1 LANG=C.UTF-8
ExecStart=/bin/sh -c 'exec gjs -m /mnt/tests/desktop/main.js $$(cat /mnt/parts)'
RuntimeMaxSec=30min
UNIT

mkdir -p /etc/systemd/journald.conf.d
printf '[Journal]\nForwardToConsole=yes\nMaxLevelConsole=info\nStorage=volatile\nReadKMsg=no\n' >/etc/systemd/journald.conf.d/console.conf

# The guest has no devices to speak of and no sound, and these are slow under emulation.
for unit in systemd-udevd.service systemd-udev-trigger.service systemd-udevd-control.socket systemd-udevd-kernel.socket \
    ldconfig.service systemd-hwdb-update.service systemd-journal-catalog-update.service; do
    ln -sf /dev/null "/etc/systemd/system/$unit"
done
for unit in pipewire.socket pipewire-pulse.socket pipewire.service pipewire-pulse.service wireplumber.service filter-chain.service; do
    ln -sf /dev/null "/etc/systemd/user/$unit"
done

exec /usr/lib/systemd/systemd --unit=desktop-test.service --show-status=no
