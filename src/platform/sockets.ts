import Gio from 'gi://Gio';

export type SocketPair = [ours: Gio.Socket, theirs: Gio.Socket];

/**
 * GJS cannot call socketpair(), so we connect to a listener of our own, which has no file and lives
 * only during this call. Nothing here waits.
 */
export function socketPairs(count: number): SocketPair[] {
    const opened: Gio.Socket[] = [];
    const open = (socket: Gio.Socket): Gio.Socket => {
        opened.push(socket);
        socket.set_blocking(false);
        return socket;
    };
    const create = (): Gio.Socket => open(Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT));

    try {
        const listener = create();
        listener.bind(Gio.UnixSocketAddress.new_with_type([], Gio.UnixSocketAddressType.ANONYMOUS), false);
        listener.listen();

        const pairs = Array.from({length: count}, (): SocketPair => {
            const ours = create();
            ours.connect(listener.get_local_address(), null);
            for (;;) {
                // Any local process could have connected first.
                const theirs = open(listener.accept(null));
                if (theirs.get_credentials().to_string() === ours.get_credentials().to_string())
                    return [ours, theirs];
                theirs.close();
            }
        });
        listener.close();
        return pairs;
    } catch (error) {
        opened.forEach(socket => socket.close());
        throw error;
    }
}
