"""Bags for tests: our own, and copies as another writer would make them."""

from rosbags.rosbag2 import Reader, StoragePlugin, Writer

from marine_task_control.cli.execution import Execution
from marine_task_control.errors import InputError
from marine_task_control.formats.bag_reader import Bag
from marine_task_control.formats.cdr import typestore
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options


def record(folder, scenario, *settings, mode="offline", **options):
    execution = Execution(load_system(scenario, settings, Options(**options)), folder, mode)
    execution.run()
    assert execution.error is None
    return folder / "bag"


def recorded(folder):
    """The topics that have reached the disk. The recorder may find a node seconds late."""
    try:
        return set(Bag(folder).topics)
    except InputError:
        return set()


def copy_bag(source, target, storage=StoragePlugin.MCAP, names=None, edit=None, when=None):
    """``edit(topic, time, message)`` may change a message, and tells whether to keep it."""
    store, channels = typestore(), {}
    with Reader(source) as reader, Writer(target, version=9, storage_plugin=storage) as writer:
        for connection, nanoseconds, data in reader.messages():
            topic, kind, time = connection.topic, connection.msgtype, nanoseconds / 1e9
            message = store.deserialize_cdr(data, kind)
            if edit is None or edit(topic, time, message):
                if topic not in channels:
                    name = (names or {}).get(topic, topic)
                    channels[topic] = writer.add_connection(name, kind, typestore=store)
                logged = round(when(time) * 1e9) if when else nanoseconds
                writer.write(channels[topic], logged, store.serialize_cdr(message, kind))
    return target
