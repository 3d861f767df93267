from contextlib import closing

import pytest

from tests.collector.mqtt.brokers import Mosquitto, Subscriber


@pytest.fixture
def mosquitto(tool, tmp_path):
    with closing(Mosquitto(tool("mosquitto"), tmp_path)) as broker:
        yield broker


@pytest.fixture
def subscriber(mosquitto):
    with closing(Subscriber(mosquitto)) as subscriber:
        yield subscriber
