"""What `celery -A weber_worker inspect active` and `celery -A weber_worker flower` load."""

from weber_worker.broker import tool_app
from weber_worker.settings import Settings

app = tool_app(Settings().store_address)
